package dev.gangway.peers;

import dev.gangway.net.Subnet;
import java.net.InetAddress;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;

/** The bans in force. It is safe for many threads, and a look-up takes no longer for many bans. */
public final class Bans {
  /** Past this many, no further timed ban is kept, so that strangers cannot fill the memory. */
  private static final int MAX_TIMED = 20_000;

  private final InstantSource clock;
  private final Runnable changed;
  private final Map<String, Ban> byTarget = new ConcurrentHashMap<>();

  /** The prefix lengths that have been banned. An address is looked up once for each. */
  private final Set<Integer> prefixes = new CopyOnWriteArraySet<>();

  Bans(InstantSource clock, Runnable changed) {
    this.clock = clock;
    this.changed = changed;
  }

  /** Replaces any earlier ban of the same target. */
  public void add(Ban ban) {
    if (byTarget.size() < MAX_TIMED || ban.until().isEmpty()) {
      Ban.subnetOf(ban.target()).ifPresent(subnet -> prefixes.add(subnet.prefix()));
      byTarget.put(ban.target(), ban);
      changed.run();
    }
  }

  /** Returns false if there was no such ban. */
  public boolean lift(String target) {
    Ban ban = byTarget.remove(Ban.canonical(target));
    changed.run();
    return ban != null && ban.holdsAt(clock.instant());
  }

  /** Whether there is no ban, not even one that has ended. */
  public boolean isEmpty() {
    return byTarget.isEmpty();
  }

  /** Whether an address or a subnet has ever been banned. */
  public boolean hasAddresses() {
    return !prefixes.isEmpty();
  }

  public Optional<Ban> ofPeer(String id) {
    return Optional.ofNullable(byTarget.get(id)).filter(ban -> ban.holdsAt(clock.instant()));
  }

  public Optional<Ban> ofAddress(InetAddress address) {
    for (int prefix : prefixes) {
      if (prefix <= 8 * address.getAddress().length) {
        Optional<Ban> ban = ofPeer(new Subnet(address, prefix).toString());
        if (ban.isPresent()) {
          return ban;
        }
      }
    }
    return Optional.empty();
  }

  /** Returns the bans in force, and forgets those that have ended. */
  public List<Ban> all() {
    Instant now = clock.instant();
    byTarget.values().removeIf(ban -> !ban.holdsAt(now));
    return byTarget.values().stream().sorted(Comparator.comparing(Ban::target)).toList();
  }
}
