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
 * Compresses files, and keeps the results. It waits for nothing: where it would have to, the file
 * goes out as it is.
 */
final class CompressedFiles {

  /** Less would not get smaller by more than its further headers. */
  private static final int MIN_SIZE = 256;

  private record Version(Cid file, String coding) {}

  private final Encoders encoders;

  /** A version with no bytes is of a file that does not get smaller. */
  private final Cache<Version, ReplyBody.Page> kept =
      MemoryShare.REPLIES.newCache(
          Caffeine.newBuilder(), 2, (version, page) -> 400 + (int) page.size());

  CompressedFiles(Encoders encoders) {
    this.encoders = encoders;
  }

  boolean offers(String coding, Entry.File file) {
    return encoders.has(coding) && file.size() >= MIN_SIZE && file.size() <= Encoders.MAX_SIZE;
  }

  /** Returns nothing if it cannot be had now, and a page of no bytes if it would be no smaller. */
  Optional<ReplyBody.Page> find(Cid cid, Entry.File file, String coding) throws IOException {
    Version version = new Version(cid, coding);
    ReplyBody.Page page = kept.getIfPresent(version);
    if (page != null) {
      // One of its blocks may have been denied or removed since.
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
