package dev.gangway.store.internal.packs;

import dev.gangway.internal.thread.DaemonThreads;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.ClosedWatchServiceException;
import java.nio.file.Path;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Notices when a pack changes. That shows through the map of a block that was verified earlier. */
public final class PackWatcher implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PackWatcher.class);

  /** A file that is being written is reported no more often than this. */
  private static final long QUIET_MILLIS = 100;

  private final @Nullable WatchService service;

  /** {@code touched} is asked about a file's name. */
  public record Changes(Predicate<String> touched, boolean deleted) {}

  public PackWatcher(Path folder, Consumer<Changes> listener) {
    this.service = start(folder, listener);
  }

  private static @Nullable WatchService start(Path folder, Consumer<Changes> listener) {
    try {
      WatchService service = folder.getFileSystem().newWatchService();
      folder.register(
          service, StandardWatchEventKinds.ENTRY_MODIFY, StandardWatchEventKinds.ENTRY_DELETE);
      DaemonThreads.named("gangway-pack-watcher").newThread(() -> watch(service, listener)).start();
      return service;
    } catch (IOException e) {
      LOG.warn("cannot watch {} for changes: {}", folder, e.getMessage());
      return null;
    }
  }

  private static void watch(WatchService service, Consumer<Changes> listener) {
    try {
      while (true) {
        WatchKey key = service.take();
        List<WatchEvent<?>> events = key.pollEvents();
        key.reset();
        boolean overflow =
            events.stream().anyMatch(event -> event.kind() == StandardWatchEventKinds.OVERFLOW);
        Set<String> names =
            events.stream()
                .map(event -> String.valueOf(event.context()))
                .collect(Collectors.toSet());
        listener.accept(
            new Changes(
                name -> overflow || names.contains(name),
                events.stream()
                    .anyMatch(event -> event.kind() != StandardWatchEventKinds.ENTRY_MODIFY)));
        Thread.sleep(QUIET_MILLIS);
      }
    } catch (ClosedWatchServiceException | InterruptedException e) {
      LOG.debug("the store was closed");
    }
  }

  @Override
  public void close() throws IOException {
    if (service != null) {
      service.close();
    }
  }
}
