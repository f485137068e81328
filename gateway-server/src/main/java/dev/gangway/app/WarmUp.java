package dev.gangway.app;

import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.apache.commons.io.FileUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs a {@link Rehearsal} in the background after a server has started. Without it, a quiet server
 * answers its first few hundred requests in Java's interpreter, which takes several times as long.
 */
public final class WarmUp implements Closeable {
  public static final String THREAD = "gangway-warm-up";

  private static final Logger LOG = LoggerFactory.getLogger(WarmUp.class);

  /**
   * Once the server has had this many requests, they warm it better than made-up ones, which would
   * only compete.
   */
  private static final int ENOUGH_REQUESTS = 200;

  private static final Duration LONGEST = Duration.ofMinutes(1);

  /** After a real request, the warm-up waits until there has been none for this long. */
  private static final long QUIET_MILLIS = 200;

  /**
   * With less than this, the scratch gateways would take memory or space that the server may need.
   */
  private static final long LEAST_HEAP = 192 << 20;

  private static final long LEAST_FREE_DISK = 1 << 30;

  private final Path folder;
  private final boolean fetching;
  private final Gateway gateway;
  private final Thread thread = DaemonThreads.named(THREAD).newThread(this::run);
  private final long began = System.nanoTime();
  private final CountDownLatch closed = new CountDownLatch(1);
  private long requestsSeen = -1;

  private WarmUp(Settings settings, Gateway gateway) {
    this.folder = DataDirectory.of(settings).path(DataDirectory.Entry.WARM_UP);
    this.fetching = !settings.get(Schema.OFFLINE) && !settings.get(PolicySchema.ONLY_IMPORTED);
    this.gateway = gateway;
  }

  public static WarmUp start(Settings settings, Gateway gateway) {
    WarmUp warmUp = new WarmUp(settings, gateway);
    warmUp.thread.start();
    return warmUp;
  }

  /** Stops it, and waits until its files are gone. */
  @Override
  public void close() throws IOException {
    closed.countDown();
    try {
      thread.join();
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the end of the warm-up");
    }
  }

  /** A failure is no fault of the server, which only stays slow for longer. */
  private void run() {
    try {
      DurableFiles.createDirectories(folder);
      Optional<LockFile> lock = LockFile.tryLock(folder.resolve("lock"));
      if (lock.isPresent()) {
        try (LockFile unused = lock.get()) {
          rehearse(folder.resolve("scratch"));
        }
      }
      LOG.debug("the warm-up has ended");
    } catch (IOException | GatewayException e) {
      LOG.debug("the warm-up has failed", e);
    }
  }

  private void rehearse(Path scratch) throws IOException {
    FileUtils.deleteDirectory(scratch.toFile()); // A server that was killed may have left it.
    if (Runtime.getRuntime().maxMemory() < LEAST_HEAP
        || folder.toFile().getUsableSpace() < LEAST_FREE_DISK
        || !awaitQuiet()) {
      return;
    }
    DurableFiles.createDirectories(scratch);
    try (Rehearsal rehearsal = new Rehearsal(scratch, Rehearsal.ROUNDS)) {
      rehearsal.run(fetching, this::awaitQuiet);
    } finally {
      FileUtils.deleteDirectory(scratch.toFile());
    }
    // Until a collection, the scratch files stay mapped, and the scratch caches count as memory in
    // use.
    System.gc();
  }

  /**
   * Waits while the server has real requests, so as not to slow them. Returns false if the warm-up
   * should end.
   */
  private boolean awaitQuiet() {
    try {
      while (closed.getCount() > 0
          && requestsSeen < ENOUGH_REQUESTS
          && System.nanoTime() - began < LONGEST.toNanos()) {
        long requests = gateway.requests();
        if (requests == requestsSeen && gateway.inFlight() == 0) {
          return true;
        }
        requestsSeen = requests;
        var unused = closed.await(QUIET_MILLIS, TimeUnit.MILLISECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return false;
  }
}
