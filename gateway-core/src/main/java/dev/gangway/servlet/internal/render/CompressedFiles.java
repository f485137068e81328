package dev.gangway.servlet.internal.render;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.servlet.internal.replay.ReplyBody;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Compresses files, and keeps the results. It never waits for a core, memory or a block: if any is
 * lacking, the file is sent uncompressed.
 */
final class CompressedFiles {

  /** Compressing a smaller file would save less than the extra headers cost. */
  private static final int MIN_SIZE = 256;

  private record Version(Cid file, String coding) {}

  private final Encoders encoders;

  /** The compressed files. An empty page records that compression does not make a file smaller. */
  private final Cache<Version, ReplyBody.Page> kept =
      MemoryShare.REPLIES.newCache(
          Caffeine.newBuilder(), 2, (version, page) -> 400 + (int) page.size());

  CompressedFiles(Encoders encoders) {
    this.encoders = encoders;
  }

  boolean offers(String coding, Entry.File file) {
    return encoders.has(coding) && file.size() >= MIN_SIZE && file.size() <= Encoders.MAX_SIZE;
  }

  /**
   * Returns a file in a coding. The result is empty if it cannot be made without waiting, and is a
   * page of no bytes if compression does not make the file smaller.
   */
  Optional<ReplyBody.Page> find(Cid cid, Entry.File file, String coding) throws IOException {
    Version version = new Version(cid, coding);
    ReplyBody.Page page = kept.getIfPresent(version);
    if (page != null) {
      // The file is read again, since one of its blocks may have been denied or removed after it
      // was compressed.
      return isAtHand(file, slice -> {}) ? Optional.of(page) : Optional.empty();
    }
    if (!encoders.hasFreeCore()) {
      return Optional.empty();
    }
    RequestBudget.Hold memory = RequestBudget.newHold();
    try {
      if (!memory.tryResize(2 * file.size(), Encoders.MOST_OF_THE_SHARE)) {
        return Optional.empty();
      }
      ByteBuffer content = ByteBuffer.allocate((int) file.size());
      if (!isAtHand(file, content::put)) {
        return Optional.empty();
      }
      Optional<ReplyBody.Page> made =
          encoders
              .tryEncode(coding, content.array())
              .map(
                  encoded ->
                      ReplyBody.Page.of(encoded.length < file.size() ? encoded : new byte[0]));
      made.ifPresent(result -> kept.put(version, result));
      return made;
    } finally {
      memory.resize(0);
    }
  }

  private static boolean isAtHand(Entry.File file, ByteSink sink) throws IOException {
    AtomicLong left = new AtomicLong(file.size());
    file.peek(
        (int) file.size(),
        slice -> {
          left.addAndGet(-slice.remaining());
          sink.write(slice);
        });
    return left.get() == 0;
  }
}
