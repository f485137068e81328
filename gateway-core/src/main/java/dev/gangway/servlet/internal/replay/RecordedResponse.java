package dev.gangway.servlet.internal.replay;

import dev.gangway.servlet.internal.http.ResponseHead;
import java.util.Optional;

/**
 * A success as a renderer described it, before the request's conditions and ranges.
 *
 * @param head never changed, so each use makes a copy
 * @param lease what its names led to, if it depends on any
 * @param expiry by {@link System#nanoTime}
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

  /** Returns a copy of the head, with the time that its name has left. */
  public ResponseHead newHead() {
    ResponseHead copy = new ResponseHead(head);
    lease.flatMap(NameLease::cacheControl).ifPresent(value -> copy.header("Cache-Control", value));
    return copy;
  }
}
