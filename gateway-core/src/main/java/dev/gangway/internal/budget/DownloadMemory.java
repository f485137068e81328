package dev.gangway.internal.budget;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The memory for what one thread is downloading. It is attached to the thread, since only the code
 * that reads a length knows how much is needed.
 */
public final class DownloadMemory implements AutoCloseable {
  private static final int FREE_BYTES = 16 << 10;
  private static final Duration WAIT = Duration.ofSeconds(5);
  private static final ThreadLocal<@Nullable DownloadMemory> CURRENT = new ThreadLocal<>();

  private final Reservation memory = MemoryShare.DOWNLOADS.pool().open(FREE_BYTES);
  private final @Nullable DownloadMemory outer = CURRENT.get();

  private DownloadMemory() {}

  /**
   * Attaches a reservation to the current thread. What the thread then claims stays reserved until
   * it closes the result.
   */
  public static DownloadMemory attach() {
    DownloadMemory attached = new DownloadMemory();
    CURRENT.set(attached);
    return attached;
  }

  /**
   * Grows the current thread's reservation to at least {@code bytes}, for a body or a block. It
   * waits and fails as {@link Reservation#resize} does, and does nothing if no reservation is
   * attached.
   */
  public static void claim(long bytes) {
    DownloadMemory attached = CURRENT.get();
    if (attached != null) {
      attached.memory.resize(Math.max(bytes, attached.memory.size()), WAIT);
    }
  }

  @Override
  public void close() {
    memory.close();
    CURRENT.set(outer);
  }
}
