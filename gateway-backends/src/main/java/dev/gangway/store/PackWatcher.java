package dev.gangway.store;

import static java.nio.file.StandardWatchEventKinds.ENTRY_DELETE;
import static java.nio.file.StandardWatchEventKinds.ENTRY_MODIFY;

import dev.gangway.internal.thread.Daemons;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.ClosedWatchServiceException;
import java.nio.file.Path;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notices when a published pack changes. Gangway never writes to one, so a write is damage, and it
 * shows through the map of a block that was verified earlier.
 */
final class PackWatcher implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PackWatcher.class);

  private final @Nullable WatchService service;

  /** {@code forget} must drop every slice of a pack that is being kept. */
  PackWatcher(Path folder, Runnable forget) {
    this.service = start(folder, forget);
  }

  private static @Nullable WatchService start(Path folder, Runnable forget) {
    try {
      WatchService service = folder.getFileSystem().newWatchService();
      folder.register(service, ENTRY_MODIFY, ENTRY_DELETE);
      Daemons.named("gangway-pack-watcher").newThread(() -> watch(service, forget)).start();
      return service;
    } catch (IOException e) {
      LOG.warn("cannot watch {} for changes: {}", folder, e.getMessage());
      return null;
    }
  }

  private static void watch(WatchService service, Runnable forget) {
    try {
      while (true) {
        WatchKey key = service.take();
        boolean deleted = key.pollEvents().stream().anyMatch(event -> event.kind() != ENTRY_MODIFY);
        key.reset();
        forget.run();
        if (deleted) {
          System
              .gc(); // A deleted file keeps its space while it is mapped, and only this unmaps it.
        }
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
