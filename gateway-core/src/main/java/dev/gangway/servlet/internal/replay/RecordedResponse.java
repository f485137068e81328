package dev.gangway.servlet.internal.replay;

import dev.gangway.backend.Entry;
import dev.gangway.servlet.internal.http.FileRanges;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.ResponseSettings;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A 200 response as a renderer described it, before any request's conditions and ranges were
 * applied. It is safe for many threads.
 */
public final class RecordedResponse {
  private static final int OWN_BYTES = 348;

  /** Never changed, since each replay that needs to works on a copy. */
  private final ResponseHead head;

  private final ReplyBody body;
  private final Subject subject;
  private final long revision;
  private final Optional<NameLease.Hold> lease;
  private final Audience audience;
  private final long expiry;
  private volatile @Nullable EncodedHead usual;

  /**
   * @param lease the lease on the names that the response depends on, if any
   * @param expiry when the response stops being replayed, by {@link System#nanoTime}
   */
  RecordedResponse(
      ResponseHead head,
      ReplyBody body,
      Subject subject,
      long revision,
      Optional<NameLease.Hold> lease,
      Audience audience,
      long expiry) {
    this.head = head;
    this.body = body;
    this.subject = subject;
    this.revision = revision;
    this.lease = lease;
    this.audience = audience;
    this.expiry = expiry;
  }

  public ReplyBody body() {
    return body;
  }

  public Audience audience() {
    return audience;
  }

  public Subject subject() {
    return subject;
  }

  /** Returns the length of a page, which may be unknown. */
  public long length() {
    return head.length();
  }

  /** As {@link FileRanges#select}. */
  public FileRanges select(
      Entry.File file, UnaryOperator<String> header, ResponseSettings settings) {
    return FileRanges.select(head, file, header, settings);
  }

  /** As {@link ResponseHead#meetsConditions}. */
  public boolean meetsConditions(UnaryOperator<String> header) {
    return head.meetsConditions(header);
  }

  /**
   * Returns a copy of the head, whose {@code Cache-Control} has the TTL from the name's latest
   * look-up.
   */
  public ResponseHead newHead() {
    return headWith(leasedCaching());
  }

  /**
   * Returns the headers for a request with no range, no condition that applies and no origin to
   * name. They are encoded once, and again whenever the TTL of the site's name changes.
   */
  public EncodedHead usualHead(EncodedHead.Encoder encoder) {
    Optional<String> caching = leasedCaching();
    EncodedHead encoded = usual;
    if (encoded == null || !encoded.isFor(caching)) {
      ResponseHead whole = headWith(caching);
      encoded =
          encoder.encode(
              body instanceof ReplyBody.Content ? FileRanges.offerRanges(whole) : whole,
              "",
              caching);
      usual = encoded;
    }
    return encoded;
  }

  boolean holds(long currentRevision, long now) {
    return revision == currentRevision
        && now - expiry < 0
        && (lease.isEmpty() || lease.get().lease().holdsAt(now));
  }

  /** Estimates the heap that this takes, once its headers have been encoded. */
  int weight() {
    return OWN_BYTES
        + audience.weight()
        + head.weight()
        + head.textLength()
        + (body instanceof ReplyBody.Page page ? (int) page.size() : 0);
  }

  private Optional<String> leasedCaching() {
    return lease.flatMap(NameLease.Hold::cacheControl);
  }

  private ResponseHead headWith(Optional<String> caching) {
    ResponseHead copy = new ResponseHead(head);
    caching.ifPresent(value -> copy.header("Cache-Control", value));
    return audience.opened().isPresent() ? copy.privatized() : copy;
  }
}
