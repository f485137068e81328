package dev.gangway.fetch;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.peers.Peer;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Tells a client why something was not fetched, and who was asked.
 *
 * @param outcomes what each source that is done with came to
 * @param silent those that have still not answered
 */
record Verdict(
    String wanted, Map<Peer, SourceException> outcomes, List<Peer> silent, List<Peer> routers) {
  private static final int MAX_NAMED = 8;

  /** Returns the failure when there is nobody left to ask. */
  GatewayException failure() {
    List<Peer> paused = having(Fault.BUSY);
    List<Peer> failing = having(Fault.FAILED, Fault.UNREACHABLE);
    if (!paused.isEmpty() && failing.isEmpty()) {
      return new GatewayException(
              Kind.UNAVAILABLE, "no source can be asked for " + wanted + " now" + details())
          .withRetryAfter(Collections.min(paused.stream().map(Peer::pauseLeft).toList()));
    }
    if (!having(Fault.LIED, Fault.MISBEHAVED).isEmpty()) {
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
        searching && silent.isEmpty()
            ? "looking for providers of " + wanted + " at " + names(routers.stream().map(Peer::id))
            : "fetching " + wanted;
    return new GatewayException(Kind.TIMEOUT, "nothing arrived in time while " + phase + details());
  }

  private List<Peer> having(Fault... faults) {
    return outcomes.entrySet().stream()
        .filter(outcome -> List.of(faults).contains(outcome.getValue().fault()))
        .map(Map.Entry::getKey)
        .toList();
  }

  private String details() {
    return outcomes.isEmpty() && silent.isEmpty()
        ? ""
        : ". "
            + names(
                Stream.concat(
                    silent.stream().map(peer -> peer + ": no answer yet"),
                    outcomes.entrySet().stream()
                        .map(
                            outcome -> outcome.getKey() + ": " + outcome.getValue().getMessage())));
  }

  private static String names(Stream<String> all) {
    List<String> list = all.toList();
    return String.join("; ", list.subList(0, Math.min(MAX_NAMED, list.size())))
        + (list.size() > MAX_NAMED ? "; and " + (list.size() - MAX_NAMED) + " more" : "");
  }
}
