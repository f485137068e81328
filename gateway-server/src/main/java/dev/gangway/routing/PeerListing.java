package dev.gangway.routing;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.remote.PeerRecord;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * The peers that one search has found so far, which many requests may read as it grows. A peer is
 * listed again, with all its addresses, when a source knows more of them. It is safe for many
 * threads.
 */
final class PeerListing {
  /** The memory that the records of one search may take. */
  private static final int MAX_BYTES = 512 << 10;

  private static final int BYTES_PER_STRING = 64;

  /** One peer has a record for each set of protocols, since each may have addresses of its own. */
  record Key(String id, List<String> protocols) {
    static Key of(PeerRecord peer) {
      return new Key(peer.id(), peer.protocols());
    }
  }

  private final PeerFilter filter;

  // Guarded by this.
  private final List<PeerRecord> found = new ArrayList<>();
  private final Map<Key, PeerRecord> latest = new HashMap<>();

  /**
   * Records with no address. They are held back until the search ends, since another source may yet
   * give the addresses.
   */
  private final Map<String, PeerRecord> withoutAddress = new LinkedHashMap<>();

  private int bytes;
  private boolean ended;
  private boolean answered;
  private Optional<Throwable> failure = Optional.empty();

  PeerListing(PeerFilter filter) {
    this.filter = filter;
  }

  /** Returns whether the record passed the filter. Those that do not pass take no room. */
  boolean add(PeerRecord peer) {
    Optional<PeerRecord> passed =
        filter.apply(peer).filter(each -> PeerId.tryParse(each.id()).isPresent());
    passed.ifPresent(this::keep);
    return passed.isPresent();
  }

  /** Ends the search. {@code cause} is present if every source has failed. */
  synchronized void end(Optional<Throwable> cause) {
    latest.keySet().forEach(key -> withoutAddress.remove(key.id()));
    found.addAll(withoutAddress.values());
    ended = true;
    failure = cause;
    notifyAll();
  }

  /**
   * Waits for the peer at an index. Returns nothing if the search ends first, or once {@link
   * System#nanoTime} reaches {@code deadline}.
   */
  synchronized Optional<PeerRecord> await(int index, long deadline) throws IOException {
    try {
      while (index >= found.size() && !ended && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the request");
    }
    return index < found.size() ? Optional.of(found.get(index)) : Optional.empty();
  }

  /**
   * Throws if the listing is empty only because the search is unfinished or has failed, so that the
   * client is not told that there are no peers.
   */
  synchronized void requireAnswered() {
    if (found.isEmpty() && !answered && (!ended || failure.isPresent())) {
      throw new GatewayException(
          GatewayException.Kind.TIMEOUT,
          "no router has answered"
              + failure.map(cause -> ": " + cause.getMessage()).orElse(" in time"));
    }
  }

  /** Notes that one source has given its whole answer. */
  synchronized void markAnswered() {
    answered = true;
  }

  private synchronized void keep(PeerRecord peer) {
    PeerRecord known =
        peer.addresses().isEmpty() ? withoutAddress.get(peer.id()) : latest.get(Key.of(peer));
    PeerRecord merged = known == null ? peer : merge(known, peer);
    int weight = weigh(merged);
    if (ended || merged.equals(known) || bytes + weight > MAX_BYTES) {
      return;
    }
    bytes += weight;
    if (merged.addresses().isEmpty()) {
      withoutAddress.put(merged.id(), merged);
    } else {
      latest.put(Key.of(merged), merged);
      found.add(merged);
      notifyAll();
    }
  }

  private static PeerRecord merge(PeerRecord known, PeerRecord more) {
    Map<String, String> fields = new HashMap<>(more.otherFields());
    fields.putAll(known.otherFields());
    return new PeerRecord(
        known.id(),
        Stream.concat(known.addresses().stream(), more.addresses().stream()).distinct().toList(),
        known.protocols(),
        fields);
  }

  private static int weigh(PeerRecord peer) {
    return Stream.of(
            List.of(peer.id()),
            peer.addresses(),
            peer.protocols(),
            peer.otherFields().keySet(),
            peer.otherFields().values())
        .flatMap(Collection::stream)
        .mapToInt(text -> BYTES_PER_STRING + text.length())
        .sum();
  }
}
