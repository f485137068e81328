package dev.gangway.publish;

import static java.util.Objects.requireNonNull;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.thread.Futures;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/**
 * The servers of a region that has enough of them to hold the records of all its keys. Finding them
 * takes a few look-ups, however many keys there are.
 */
record RegionServers(Region region, List<ProviderNetwork.Server> servers) {
  /** A region this small has 20 servers in a DHT of a million, so any more are someone's Sybils. */
  private static final int MAX_BITS = 16;

  private static final int MAX_LOOK_UPS = 16;

  /** Looks one key up. The result is complete for that key alone, until it is {@link #explore}d. */
  static RegionServers near(Multihash key, ProviderNetwork network) throws IOException {
    List<ProviderNetwork.Server> closest = await(network.closestTo(key));
    long position = ProviderNetwork.positionOf(key);
    return new RegionServers(
        Region.around(position, Math.max(0, sharedByAll(position, closest))), closest);
  }

  /** Returns all the servers of the region, given those that are {@link #near} a key in it. */
  RegionServers explore(Multihash key, ProviderNetwork network) throws IOException {
    Map<Long, ProviderNetwork.Server> found = new HashMap<>();
    Deque<Region> unknown = new ArrayDeque<>();
    learn(region, ProviderNetwork.positionOf(key), servers, found, unknown);
    for (int lookUps = 1; !unknown.isEmpty() && lookUps < MAX_LOOK_UPS; ) {
      // The parts that are known to be missing are looked up side by side.
      Map<Region, Multihash> keys = new HashMap<>();
      for (; !unknown.isEmpty() && lookUps < MAX_LOOK_UPS; lookUps++) {
        keys.put(unknown.element(), unknown.remove().anyKey());
      }
      Map<Multihash, CompletableFuture<List<ProviderNetwork.Server>>> answers =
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
    return new RegionServers(region, List.copyOf(found.values()));
  }

  /**
   * Sends each key to its closest servers, and returns the keys that at least half of those have
   * taken.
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
                                share
                                    .getKey()
                                    .announce(share.getValue())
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
                2 * taken.getOrDefault(key, 0)
                    >= Math.min(servers.size(), ProviderNetwork.REPLICATION))
        .toList();
  }

  private static List<ProviderNetwork.Server> await(
      CompletableFuture<List<ProviderNetwork.Server>> lookUp) throws IOException {
    List<ProviderNetwork.Server> closest = Futures.await(lookUp, "the announcement");
    if (closest.isEmpty()) {
      throw new IOException("none of its servers answered");
    }
    return closest;
  }

  /**
   * A look-up shows every server that shares more bits with its key than the farthest one does. The
   * rest of the part is still unknown.
   */
  private static void learn(
      Region part,
      long position,
      List<ProviderNetwork.Server> closest,
      Map<Long, ProviderNetwork.Server> found,
      Deque<Region> unknown) {
    closest.forEach(server -> found.put(server.position(), server));
    for (int bits = part.bits() + 1;
        bits <= Math.min(MAX_BITS, sharedByAll(position, closest) + 1);
        bits++) {
      unknown.add(Region.around(position, bits).sibling());
    }
  }

  /** Returns -1 if these are all the servers that there are. */
  private static int sharedByAll(long position, List<ProviderNetwork.Server> closest) {
    return closest.size() < ProviderNetwork.REPLICATION
        ? -1
        : Math.min(
            MAX_BITS, Region.sharedBits(position, closest.get(closest.size() - 1).position()));
  }
}
