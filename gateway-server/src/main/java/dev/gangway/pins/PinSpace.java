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

  /** The limit, and what was kept, when a pin last did not fit. */
  private record Shortage(long limit, long kept) {}

  /**
   * A pin that has filled the disk is tried again once this much more is free, or else after {@link
   * #FULL_DISK_PAUSE}.
   */
  private static final long MORE_ROOM = 1 << 20;

  private static final Duration FULL_DISK_PAUSE = Duration.ofHours(1);

  /** What was free after a pin had filled the disk, and had deleted its temporary files. */
  private record Overflow(long free, Instant time) {}

  private final File disk;
  private final AtomicLong unsaved = new AtomicLong();
  private volatile Optional<Overflow> overflow = Optional.empty();
  private volatile Optional<String> pausedBy = Optional.empty();
  private volatile long limit;
  private volatile long kept;
  private volatile Optional<Shortage> shortage = Optional.empty();

  public PinSpace(File disk) {
    this.disk = disk;
  }

  /** Zero is no limit. */
  public void setLimit(long bytes) {
    limit = bytes;
  }

  /** Returns why no pin can be fetched now, if none can. */
  public Optional<String> obstacle(Instant now) {
    if (isDiskFull()
        || overflow
            .filter(
                last ->
                    disk.getUsableSpace() < last.free() + MORE_ROOM
                        && now.isBefore(last.time().plus(FULL_DISK_PAUSE)))
            .isPresent()) {
      return Optional.of(
          "the disk has only " + Bytes.readableSize(disk.getUsableSpace()) + " free");
    }
    return shortage
        .filter(last -> last.limit() == limit && kept >= last.kept())
        .map(unused -> pastTheLimit());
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
    if (kept + unsaved.addAndGet(bytes) > limit && limit > 0) {
      unsaved.addAndGet(-bytes);
      throw new QueueFullException(pastTheLimit());
    }
  }

  void giveBack(long bytes) {
    unsaved.addAndGet(-bytes);
  }

  /** Pauses the queue until something is removed, or the limit is changed. */
  void ranShort(String key) {
    pausedBy = Optional.of(key);
    shortage = Optional.of(new Shortage(limit, kept));
  }

  /** Pauses the queue until the disk has more room. */
  void overflowed(String key, Instant now) {
    pausedBy = Optional.of(key);
    overflow = Optional.of(new Overflow(disk.getUsableSpace(), now));
  }

  /** Returns the key of the entry that last did not fit. */
  Optional<String> pausedBy() {
    return pausedBy;
  }

  void resume() {
    pausedBy = Optional.empty();
    shortage = Optional.empty();
    overflow = Optional.empty();
  }

  private String pastTheLimit() {
    return "the next pin does not fit in the pin-space of " + Bytes.readableSize(limit);
  }
}
