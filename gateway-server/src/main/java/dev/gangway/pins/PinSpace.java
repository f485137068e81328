package dev.gangway.pins;

import dev.gangway.internal.bytes.Bytes;
import java.io.File;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The room that pins may take: up to {@code pin-space}, and never the last of the disk. It is safe
 * for many threads.
 */
public final class PinSpace {
  /** What is left free for the cache, the logs and the store's own index. */
  private static final long RESERVE = 256 << 20;

  /**
   * A pin that has filled the disk is tried again once this much more is free, or else after {@link
   * #FULL_DISK_PAUSE}.
   */
  private static final long MORE_ROOM = 1 << 20;

  private static final Duration FULL_DISK_PAUSE = Duration.ofHours(1);

  /** Why the queue waits. {@code key} names the entry that did not fit. */
  private sealed interface Pause {
    String key();
  }

  /** The limit, and what was kept, when a pin did not fit. */
  private record Shortage(String key, long limit, long kept) implements Pause {}

  /** What was free after a pin had filled the disk, and had deleted its temporary files. */
  private record Overflow(String key, long free, Instant time) implements Pause {}

  private final File disk;
  private final AtomicLong unsaved = new AtomicLong();
  private volatile Optional<Pause> pause = Optional.empty();
  private volatile long limit;
  private volatile long kept;

  /** The limit that was last too small. It may be raised before the pause begins. */
  private volatile long exceeded = -1;

  public PinSpace(File disk) {
    this.disk = disk;
  }

  /** Zero is no limit. */
  public void setLimit(long bytes) {
    limit = bytes;
  }

  /** Returns why no pin can be fetched now, if none can. */
  public Optional<String> obstacle(Instant now) {
    Pause last = pause.orElse(null);
    if (isDiskFull()
        || (last instanceof Overflow overflow
            && disk.getUsableSpace() < overflow.free() + MORE_ROOM
            && now.isBefore(overflow.time().plus(FULL_DISK_PAUSE)))) {
      return Optional.of(
          "the disk has only " + Bytes.readableSize(disk.getUsableSpace()) + " free");
    }
    return last instanceof Shortage shortage && shortage.limit() == limit && kept >= shortage.kept()
        ? Optional.of(pastTheLimit())
        : Optional.empty();
  }

  boolean isDiskFull() {
    return disk.getUsableSpace() < Math.min(RESERVE, disk.getTotalSpace() / 20);
  }

  /** Notes what the queue's entries keep, as of the latest change. */
  void kept(long bytes) {
    kept = bytes;
  }

  /** Counts bytes that an attempt has read and not yet saved, or throws if they do not fit. */
  void take(long bytes) throws QueueFullException {
    long allowed = limit;
    if (kept + unsaved.addAndGet(bytes) > allowed && allowed > 0) {
      exceeded = allowed;
      unsaved.addAndGet(-bytes);
      throw new QueueFullException(pastTheLimit());
    }
  }

  void giveBack(long bytes) {
    unsaved.addAndGet(-bytes);
  }

  /** Pauses the queue until something is removed, or the limit is changed. */
  void ranShort(String key) {
    pause = Optional.of(new Shortage(key, exceeded, kept));
  }

  /** Pauses the queue until the disk has more room. */
  void overflowed(String key, Instant now) {
    pause = Optional.of(new Overflow(key, disk.getUsableSpace(), now));
  }

  /** Returns the key of the entry that last did not fit. */
  Optional<String> pausedBy() {
    return pause.map(Pause::key);
  }

  void resume() {
    pause = Optional.empty();
  }

  private String pastTheLimit() {
    return "the next pin does not fit in the pin-space of " + Bytes.readableSize(limit);
  }
}
