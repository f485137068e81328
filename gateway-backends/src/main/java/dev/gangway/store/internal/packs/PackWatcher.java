package dev.gangway.store.internal.packs;

import dev.gangway.internal.thread.PeriodicTask;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notices when a pack file is changed or deleted. A verified block is a slice of a memory map, so a
 * change to the file would alter its bytes without any new check.
 */
public final class PackWatcher implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PackWatcher.class);

  /** A file that is being written is reported no more often than this. */
  private static final Duration QUIET = Duration.ofMillis(100);

  private final Closeable watch;

  /**
   * {@code touched} says whether the file with a given name may have changed, and {@code deleted}
   * whether any may have been deleted.
   */
  public record Changes(Predicate<String> touched, boolean deleted) {}

  public PackWatcher(Path folder, Consumer<Changes> listener) {
    this.watch = start(folder, listener);
  }

  private static Closeable start(Path folder, Consumer<Changes> listener) {
    try {
      WatchService service = folder.getFileSystem().newWatchService();
      folder.register(
          service, StandardWatchEventKinds.ENTRY_MODIFY, StandardWatchEventKinds.ENTRY_DELETE);
      PeriodicTask task =
          PeriodicTask.paced("gangway-pack-watcher", QUIET, () -> reportNext(service, listener));
      return () -> {
        task.close();
        service.close();
      };
    } catch (IOException e) {
      LOG.warn("cannot watch {} for changes: {}", folder, e.getMessage());
      return () -> {};
    }
  }

  /** Waits for changes, and reports them. */
  private static Duration reportNext(WatchService service, Consumer<Changes> listener)
      throws InterruptedException {
    WatchKey key = service.take();
    List<WatchEvent<?>> events = key.pollEvents();
    key.reset();
    boolean overflow =
        events.stream().anyMatch(event -> event.kind() == StandardWatchEventKinds.OVERFLOW);
    Set<String> names =
        events.stream().map(event -> String.valueOf(event.context())).collect(Collectors.toSet());
    listener.accept(
        new Changes(
            name -> overflow || names.contains(name),
            events.stream()
                .anyMatch(event -> event.kind() != StandardWatchEventKinds.ENTRY_MODIFY)));
    return QUIET;
  }

  @Override
  public void close() throws IOException {
    watch.close();
  }
}
