package dev.gangway.servlet.internal.replay;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.backend.ByteSink;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.OutputBufferPool;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.traffic.ContentPolicy;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Records one request's response in the {@link ReplyCache}, unless something rules a replay out. It
 * is for the request's thread.
 */
public final class Recording {
  /** A name with less time left than this may change before a lease ends. */
  private static final Duration SHORTEST_TTL = Duration.ofSeconds(2);

  private static final int MOST_OF_THE_SHARE = 50;

  private final ReplyKey key;
  private final long revision;
  private final long began = System.nanoTime();
  private @Nullable ReplyCache cache;
  private Optional<NameLease> lease = Optional.empty();
  private Audience audience = Audience.EVERYONE;
  private String content = "";
  private boolean followsTtl = true;
  private ContentPolicy.Review review = ContentPolicy.Review.NONE;

  Recording(@Nullable ReplyCache cache, ReplyKey key, long revision) {
    this.cache = cache;
    this.key = key;
    this.revision = revision;
  }

  /** Returns a recording that keeps nothing. */
  public static Recording none() {
    return new Recording(null, new ReplyKey("", "", "", "", "", "", "", false), 0);
  }

  /**
   * Notes that the reply depends on DNS or IPNS.
   *
   * @param name the root of an /ipns path, or the empty string if only the host was looked up
   * @param target the whole result of the look-ups. When it changes, earlier responses stop being
   *     replayed
   * @param caching the {@code Cache-Control} that goes with {@code ttl}
   */
  public void dependsOn(
      String name, Object target, Optional<Duration> ttl, Optional<String> caching) {
    if (cache != null) {
      lease = Optional.of(cache.leaseOf(key, name, List.of(target, revision)));
      if (ttl.filter(left -> left.compareTo(SHORTEST_TTL) < 0).isPresent()) {
        discard();
      } else {
        lease.get().renew(began, caching);
      }
    }
  }

  /** Notes the path that was asked for, which a replay reports, and how to judge it again. */
  public void isOf(String path, ContentPolicy.Review judge) {
    this.review = judge;
    this.content = path;
  }

  /**
   * Notes whom the response is for. One whose token was not admitted is not kept, since the same
   * token may be admitted next time.
   */
  public void isFor(Audience those) {
    this.audience = those;
    if (key.withToken() != those.opened().isPresent()) {
      discard();
    }
  }

  /** Notes that the response has a {@code Cache-Control} of its own, in place of the name's TTL. */
  public void hasOwnCaching() {
    followsTtl = false;
  }

  /** Keeps this response out of the cache, because an identical request may get a different one. */
  public void discard() {
    cache = null;
  }

  public void keep(ResponseHead head, ReplyBody body, String format) {
    if (cache != null
        && head.status() == 200
        && (body instanceof ReplyBody.Content ? cache.wantsFile(key) : cache.wantsRepeat(key))) {
      cache.keep(
          key,
          new ResponseHead(head),
          body,
          subject(head, body, format),
          revision,
          hold(),
          audience);
    }
  }

  /** Returns a writer that also keeps the page, if that is wanted and there is room. */
  public Exchange.BodyWriter keeping(ResponseHead head, Exchange.BodyWriter page, String format) {
    ReplyCache replies = cache;
    if (replies == null || head.status() != 200 || !replies.wantsRepeat(key)) {
      return page;
    }
    ResponseHead original = new ResponseHead(head);
    return body -> {
      PageCopy copy = new PageCopy();
      body.copyTo(copy);
      page.writeTo(body);
      body.flush();
      copy.page()
          .ifPresent(
              whole ->
                  replies.keep(
                      key,
                      original,
                      whole,
                      subject(original, whole, format),
                      revision,
                      hold(),
                      audience));
    };
  }

  private Optional<NameLease.Hold> hold() {
    return lease.map(held -> new NameLease.Hold(held, followsTtl));
  }

  private Subject subject(ResponseHead head, ReplyBody body, String format) {
    // Any other replay is a single write, which leaves nothing to stop.
    boolean inParts = body instanceof ReplyBody.Page page && page.size() > OutputBufferPool.LARGE;
    // The header's string is the same text, and sharing it saves memory for each reply.
    return new Subject(
        requireNonNullElse(head.get("X-Ipfs-Path"), content),
        format,
        inParts ? review : ContentPolicy.Review.NONE);
  }

  private static final class PageCopy implements ByteSink {
    private final List<byte[]> pieces = new ArrayList<>();
    private final RequestBudget.Hold memory = RequestBudget.newHold();
    private boolean whole = true;

    @Override
    public void write(ByteBuffer slice) {
      long size = memory.size() + slice.remaining();
      whole =
          whole
              && slice.remaining() <= OutputBufferPool.LARGE
              && size <= MemoryShare.REPLIES.limit() / 4
              && memory.tryResize(size, MOST_OF_THE_SHARE);
      if (whole) {
        pieces.add(Bytes.copyOf(slice));
      } else {
        pieces.clear();
        memory.resize(0);
      }
    }

    Optional<ReplyBody.Page> page() {
      return whole ? Optional.of(new ReplyBody.Page(pieces)) : Optional.empty();
    }
  }
}
