package dev.gangway.servlet.internal.replay;

import dev.gangway.servlet.internal.http.ResponseHead;
import java.util.Optional;

/**
 * A 200 response as a renderer described it, before any request's conditions and ranges were
 * applied.
 *
 * @param head the status and headers. They are shared, so each replay works on a copy
 * @param lease the lease on the names that the response depends on, if any
 * @param expiry when the response stops being replayed, by {@link System#nanoTime}
 */
public record RecordedResponse(
    ResponseHead head,
    ReplyBody body,
    String format,
    long revision,
    Optional<NameLease> lease,
    long expiry) {
  boolean holds(long currentRevision, long now) {
    return revision == currentRevision
        && now - expiry < 0
        && (lease.isEmpty() || lease.get().holdsAt(now));
  }

  /**
   * Returns a copy of the head, whose {@code Cache-Control} has the TTL from the name's latest
   * look-up.
   */
  public ResponseHead newHead() {
    ResponseHead copy = new ResponseHead(head);
    lease.flatMap(NameLease::cacheControl).ifPresent(value -> copy.header("Cache-Control", value));
    return copy;
  }
}
