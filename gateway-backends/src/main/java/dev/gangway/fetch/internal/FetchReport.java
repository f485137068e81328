package dev.gangway.fetch.internal;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.peers.Peer;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Tells a client why something was not fetched, and who was asked.
 *
 * @param failures why each source that has finished did not give it, in the forms of {@link
 *     SourceFaults#classify}
 * @param silent the sources that have still not answered
 * @param queued those whose requests are waiting in one of our own queues
 * @param routers those that were asked for providers
 */
record FetchReport(
    String wanted,
    Map<Peer, Exception> failures,
    List<Peer> silent,
    List<Peer> queued,
    List<Peer> routers) {
  private static final int MAX_NAMED = 8;

  /**
   * Returns the failure to report when there is nobody left to ask. A failure of our own takes
   * precedence, since the source that it kept us from asking might have had the content.
   */
  GatewayException failure() {
    for (Exception failure : failures.values()) {
      if (failure instanceof GatewayException own) {
        return own;
      }
    }
    List<Peer> paused = having(Fault.BUSY);
    List<Peer> failing = having(Fault.FAILED, Fault.UNREACHABLE);
    if (!paused.isEmpty() && failing.isEmpty()) {
      return new GatewayException(
              Kind.UNAVAILABLE, "no source can be asked for " + wanted + " now" + details())
          .withRetryAfter(Collections.min(paused.stream().map(Peer::pauseLeft).toList()));
    }
    if (!having(Fault.LIED, Fault.MISBEHAVED, Fault.UNUSABLE).isEmpty()) {
      return new GatewayException(
          Kind.WRONG_DATA, "no source gave the right bytes for " + wanted + details());
    }
    if (!failing.isEmpty()) {
      return new GatewayException(Kind.TIMEOUT, wanted + " did not arrive" + details());
    }
    if (having(Fault.ABSENT).isEmpty()
        && having(Fault.FORBIDDEN).stream().anyMatch(Peer::isReserved)) {
      return new GatewayException(
          Kind.WRONG_DATA, "no source could be used for " + wanted + details());
    }
    String searched =
        routers.isEmpty()
            ? ""
            : " (providers were looked for at " + names(routers.stream().map(Peer::id)) + ")";
    return new GatewayException(
        Kind.MISSING_BLOCK,
        wanted + " is not stored here, and no source has it" + searched + details());
  }

  GatewayException timeout(boolean searching) {
    String phase =
        searching && silent.isEmpty() && queued.isEmpty()
            ? "looking for providers of " + wanted + " at " + names(routers.stream().map(Peer::id))
            : "fetching " + wanted;
    return new GatewayException(Kind.TIMEOUT, "nothing arrived in time while " + phase + details());
  }

  /** Returns the sources that failed in one of these ways. */
  List<Peer> having(Fault... faults) {
    return failures.entrySet().stream()
        .filter(
            entry ->
                entry.getValue() instanceof SourceException failure
                    && List.of(faults).contains(failure.fault()))
        .map(Map.Entry::getKey)
        .toList();
  }

  private String details() {
    String each =
        names(
            Stream.of(
                    silent.stream().map(peer -> peer + ": no answer yet"),
                    queued.stream().map(peer -> peer + ": held back by this gateway's own limits"),
                    failures.entrySet().stream()
                        .map(entry -> entry.getKey() + ": " + entry.getValue().getMessage()))
                .flatMap(lines -> lines));
    return each.isEmpty() ? "" : ". " + each;
  }

  private static String names(Stream<String> all) {
    List<String> list = all.toList();
    return String.join("; ", list.subList(0, Math.min(MAX_NAMED, list.size())))
        + (list.size() > MAX_NAMED ? "; and " + (list.size() - MAX_NAMED) + " more" : "");
  }
}
