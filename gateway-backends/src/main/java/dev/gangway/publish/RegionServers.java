package dev.gangway.publish;

import static java.util.Objects.requireNonNull;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.thread.Futures;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/**
 * The DHT servers of a region that has enough of them to hold the records of all its keys. Finding
 * them takes a few look-ups, however many keys there are.
 *
 * @param horizon the horizon of the look-up that found the region
 */
record RegionServers(Region region, List<ProviderNetwork.Server> servers, int horizon) {
  /**
   * The longest prefix that is explored. Even in a DHT of a million servers, a region this small
   * has only about 20, so a denser one is taken for a Sybil attack.
   */
  private static final int MAX_BITS = 16;

  private static final int MAX_LOOK_UPS = 16;

  /** Looks one key up. The result is complete for that key alone, until it is {@link #explore}d. */
  static RegionServers near(Multihash key, ProviderNetwork network) throws IOException {
    ProviderNetwork.Closest closest = await(network.closestTo(key));
    List<ProviderNetwork.Server> servers = closest.servers();
    long position = ProviderNetwork.positionOf(key);
    int bits =
        servers.size() < ProviderNetwork.REPLICATION
            ? 0
            : Region.sharedBits(position, servers.get(servers.size() - 1).position());
    return new RegionServers(
        Region.around(position, Math.min(MAX_BITS, bits)), servers, closest.horizon());
  }

  /**
   * Returns all the servers of the region, given those that are {@link #near} a key in it. If that
   * takes too many look-ups, the region shrinks to the part around the key that is known.
   */
  RegionServers explore(Multihash key, ProviderNetwork network) throws IOException {
    long position = ProviderNetwork.positionOf(key);
    Map<Long, ProviderNetwork.Server> found = new HashMap<>();
    Queue<Region> unknown =
        new PriorityQueue<>(Comparator.comparingLong(part -> part.first() ^ position));
    learn(region, position, new ProviderNetwork.Closest(servers, horizon), found, unknown);
    for (int lookUps = 1; !unknown.isEmpty() && lookUps < MAX_LOOK_UPS; ) {
      // The parts that are known to be missing are looked up side by side.
      Map<Region, Multihash> keys = new HashMap<>();
      for (; !unknown.isEmpty() && lookUps < MAX_LOOK_UPS; lookUps++) {
        keys.put(unknown.element(), unknown.remove().anyKey());
      }
      Map<Multihash, CompletableFuture<ProviderNetwork.Closest>> answers =
          keys.values().stream().collect(Collectors.toMap(each -> each, network::closestTo));
      for (Map.Entry<Region, Multihash> part : keys.entrySet()) {
        learn(
            part.getKey(),
            ProviderNetwork.positionOf(part.getValue()),
            await(requireNonNull(answers.get(part.getValue()))),
            found,
            unknown);
      }
    }
    Region known =
        unknown.isEmpty()
            ? region
            : Region.around(position, Region.sharedBits(position, unknown.element().first()) + 1);
    return new RegionServers(known, List.copyOf(found.values()), horizon);
  }

  /**
   * Sends each key to its closest servers, and returns the keys that at least three quarters of
   * their servers have accepted.
   */
  List<Multihash> announce(List<Multihash> keys) throws IOException {
    Map<ProviderNetwork.Server, List<Multihash>> shares = new HashMap<>();
    for (Multihash key : keys) {
      long position = ProviderNetwork.positionOf(key);
      servers.stream()
          .sorted(Comparator.comparingLong(server -> server.position() ^ position))
          .limit(ProviderNetwork.REPLICATION)
          .forEach(server -> shares.computeIfAbsent(server, unused -> new ArrayList<>()).add(key));
    }
    Map<Multihash, Integer> taken = new ConcurrentHashMap<>();
    var unused =
        Futures.await(
            CompletableFuture.allOf(
                    shares.entrySet().stream()
                        .map(
                            share ->
                                send(share.getKey(), share.getValue())
                                    .thenRun(
                                        () ->
                                            share
                                                .getValue()
                                                .forEach(key -> taken.merge(key, 1, Integer::sum))))
                        .toArray(CompletableFuture[]::new))
                .handle((all, failure) -> true),
            "the announcement");
    return keys.stream()
        .filter(
            key ->
                4 * taken.getOrDefault(key, 0)
                    >= 3 * Math.min(servers.size(), ProviderNetwork.REPLICATION))
        .toList();
  }

  /**
   * Sends keys to a server, with one retry, since either side may trim the connection while it is
   * in use.
   */
  private static CompletableFuture<Boolean> send(
      ProviderNetwork.Server server, List<Multihash> keys) {
    return server
        .announce(keys)
        .thenApply(sent -> true)
        .exceptionallyCompose(first -> server.announce(keys).thenApply(sent -> true));
  }

  private static ProviderNetwork.Closest await(CompletableFuture<ProviderNetwork.Closest> lookUp)
      throws IOException {
    ProviderNetwork.Closest closest = Futures.await(lookUp, "the announcement");
    if (closest.servers().isEmpty()) {
      throw new IOException("none of its servers answered");
    }
    return closest;
  }

  /**
   * Adds a look-up's servers to {@code found}, and the sub-regions of {@code part} that lie beyond
   * its horizon to {@code unknown}.
   */
  private static void learn(
      Region part,
      long position,
      ProviderNetwork.Closest closest,
      Map<Long, ProviderNetwork.Server> found,
      Queue<Region> unknown) {
    closest.servers().forEach(server -> found.put(server.position(), server));
    for (int bits = part.bits() + 1; bits <= Math.min(MAX_BITS, closest.horizon() + 1); bits++) {
      unknown.add(Region.around(position, bits).sibling());
    }
  }
}
