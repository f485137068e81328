package dev.gangway.pins;

import dev.gangway.internal.bytes.Bytes;
import java.io.File;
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

  private final File disk;
  private final AtomicLong unsaved = new AtomicLong();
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
  public Optional<String> obstacle() {
    if (isDiskFull()) {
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
  void ranShort() {
    shortage = Optional.of(new Shortage(limit, kept));
  }

  private String pastTheLimit() {
    return "the next pin does not fit in the pin-space of " + Bytes.readableSize(limit);
  }
}
