package dev.gangway.routing;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.remote.PeerRecord;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/**
 * The peers that one search has found so far, which many requests may read as it grows. It is safe
 * for many threads.
 */
final class PeerListing {
  static final int MAX_PEERS = 100;
  private static final int MAX_ADDRESSES = 16;
  private static final int MAX_TEXT = 256;

  private final List<PeerRecord> found = new ArrayList<>();

  /** These come last, since another source may know their addresses. */
  private final Map<String, PeerRecord> withoutAddress = new LinkedHashMap<>();

  private boolean ended;
  private Optional<Throwable> failure = Optional.empty();

  synchronized void add(PeerRecord peer) {
    if (ended
        || found.size() >= MAX_PEERS
        || PeerId.tryParse(peer.id()).isEmpty()
        || found.stream()
            .anyMatch(
                known ->
                    known.id().equals(peer.id()) && known.protocols().equals(peer.protocols()))) {
      return;
    }
    PeerRecord kept =
        new PeerRecord(peer.id(), shortened(peer.addresses()), shortened(peer.protocols()));
    if (!kept.addresses().isEmpty()) {
      withoutAddress.remove(kept.id());
      found.add(kept);
      notifyAll();
    } else if (withoutAddress.size() < MAX_PEERS) {
      withoutAddress.put(kept.id(), kept);
    }
  }

  /** {@code cause} is given if no source could tell. */
  synchronized void end(Optional<Throwable> cause) {
    withoutAddress.values().stream().limit(MAX_PEERS - found.size()).forEach(found::add);
    ended = true;
    failure = cause;
    notifyAll();
  }

  /**
   * Waits for the peer at an index. Returns nothing at the end, or at the deadline by {@link
   * System#nanoTime}.
   */
  synchronized Optional<PeerRecord> await(int index, long deadline) throws IOException {
    try {
      while (index >= found.size()
          && index < MAX_PEERS
          && !ended
          && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the request");
    }
    return index < found.size() ? Optional.of(found.get(index)) : Optional.empty();
  }

  /** Throws unless the lack of peers is known. */
  synchronized void requireAnswered() {
    if (found.isEmpty() && (!ended || failure.isPresent())) {
      throw new GatewayException(
          GatewayException.Kind.TIMEOUT,
          "no router has answered"
              + failure.map(cause -> ": " + cause.getMessage()).orElse(" in time"));
    }
  }

  private static List<String> shortened(List<String> texts) {
    return texts.stream().filter(text -> text.length() <= MAX_TEXT).limit(MAX_ADDRESSES).toList();
  }
}
