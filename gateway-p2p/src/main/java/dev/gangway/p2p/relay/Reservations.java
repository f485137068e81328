package dev.gangway.p2p.relay;

import dev.gangway.internal.thread.Futures;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.web.Trust;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps slots at a few relays, through which peers can reach us while we cannot be dialled. It is
 * safe for many threads.
 */
public final class Reservations {
  private static final Logger LOG = LoggerFactory.getLogger(Reservations.class);
  private static final int WANTED = 2;
  private static final int ADDRESSES_EACH = 4;
  private static final Duration RENEW_BEFORE = Duration.ofMinutes(2);
  private static final Duration LONGEST = Duration.ofHours(1);
  private static final Duration RETRY_AFTER = Duration.ofMinutes(5);
  private static final String TAG = "reservation";

  private record Slot(Instant expiry, List<Multiaddr> addresses) {}

  private final Swarm swarm;

  // Guarded by this.
  private final Map<Connection, Slot> slots = new LinkedHashMap<>();
  private final Map<Connection, Instant> askAgainAt = new WeakHashMap<>();
  private boolean asking;

  public Reservations(Swarm swarm) {
    this.swarm = swarm;
  }

  /** Returns our addresses through the relays. */
  public synchronized List<Multiaddr> addresses() {
    return slots.values().stream().flatMap(slot -> slot.addresses().stream()).toList();
  }

  /** Renews, finds or gives up a slot, as is due. */
  public synchronized void maintain(Instant now, boolean needed) {
    List<Connection> ended =
        slots.entrySet().stream()
            .filter(
                slot ->
                    !needed || !slot.getKey().isOpen() || !now.isBefore(slot.getValue().expiry()))
            .map(Map.Entry::getKey)
            .toList();
    ended.forEach(
        relay -> {
          slots.remove(relay);
          relay.tags().set(TAG, 0);
        });
    if (needed && !asking) {
      swarm.connections().stream()
          .filter(
              relay -> slots.containsKey(relay) || (slots.size() < WANTED && isCandidate(relay)))
          .filter(relay -> !now.isBefore(askAgainAt.getOrDefault(relay, now)))
          .findFirst()
          .ifPresent(relay -> reserve(relay, now));
    }
  }

  public synchronized boolean isAt(Connection relay) {
    return slots.keySet().stream().anyMatch(reserved -> reserved.id().equals(relay.id()));
  }

  private boolean isCandidate(Connection relay) {
    return relay.info().protocols().contains(RelayMessage.HOP)
        && relay.dialled().isPresent()
        && !relay.path().isRelayed()
        && relay.trust() == Trust.STRANGER
        && !isAt(relay);
  }

  private void reserve(Connection relay, Instant now) {
    asking = true;
    askAgainAt.put(relay, now.plus(RETRY_AFTER));
    CompletableFuture<?> reserved =
        relay
            .request(RelayMessage.HOP, RelayMessage.reserve(), RelayMessage.MAX_SIZE)
            .thenApply(Futures.checked(RelayMessage::ofHop))
            .thenAccept(reply -> keep(relay, reply, now));
    Futures.onEnd(
        reserved,
        kept -> LOG.debug("{} relays for us", relay.id()),
        refusal -> LOG.debug("{} gives no reservation: {}", relay.id(), refusal.getMessage()));
    Futures.onEnd(
        reserved,
        () -> {
          synchronized (this) {
            asking = false;
          }
        });
  }

  private synchronized void keep(Connection relay, RelayMessage reply, Instant now) {
    // The relay gives a date, which only the wall clock can be compared with.
    long wall = Instant.now().getEpochSecond();
    Instant expiry =
        now.plusSeconds(
            Math.max(wall, Math.min(reply.expiry(), wall + LONGEST.toSeconds())) - wall);
    List<Multiaddr> direct =
        new PeerAddress(
                relay.id(),
                Stream.concat(
                        Stream.of(relay.path().address().toMultiaddr()), reply.addresses().stream())
                    .toList(),
                relay.trust())
            .direct();
    slots.put(
        relay,
        new Slot(
            expiry,
            direct.stream()
                .filter(
                    address ->
                        TransportAddress.of(address).filter(TransportAddress::isPublic).isPresent())
                .limit(ADDRESSES_EACH)
                .map(address -> Multiaddr.parse(address + "/p2p/" + relay.id() + "/p2p-circuit"))
                .toList()));
    askAgainAt.put(
        relay, Collections.max(List.of(expiry.minus(RENEW_BEFORE), now.plusSeconds(30))));
    relay.tags().set(TAG, 500);
  }
}
