package dev.gangway.fetch;

import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.peers.Ban;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** Whom a {@link Fetcher} may ask. It is safe for many threads, and may be changed at any time. */
public final class Sources {
  private volatile Optional<Provider> tier = Optional.empty();
  private final List<Provider> upstreams = new CopyOnWriteArrayList<>();
  private final List<ProviderRouter> neighbours = new CopyOnWriteArrayList<>();
  private final List<ProviderRouter> routers = new CopyOnWriteArrayList<>();
  private final List<Provider> lastResorts = new CopyOnWriteArrayList<>();

  /**
   * Sets a store of blocks that is asked before all others, and is read ahead in while it has what
   * is wanted.
   */
  public Sources tier(Provider store) {
    tier = Optional.of(store);
    return this;
  }

  /** Adds a provider that is asked for anything, before any router. */
  public Sources upstream(Provider provider) {
    upstreams.add(provider);
    return this;
  }

  /**
   * Adds a router that is quick and close, such as the connected peers. It is asked before the
   * others.
   */
  public Sources neighbours(ProviderRouter router) {
    neighbours.add(router);
    return this;
  }

  /** Adds a router, which is asked when the upstreams lack a block or are silent. */
  public Sources router(ProviderRouter router) {
    routers.add(router);
    return this;
  }

  /** Adds a provider that is asked only when the routers' providers have not helped. */
  public Sources lastResort(Provider provider) {
    lastResorts.add(provider);
    return this;
  }

  /** Removes the sources of one peer. Returns false if there were none. */
  public boolean remove(String peerId) {
    List<Source> removed =
        all().stream().filter(source -> source.peer().id().equals(peerId)).toList();
    Stream.of(upstreams, routers, lastResorts).forEach(list -> list.removeIf(removed::contains));
    return !removed.isEmpty();
  }

  /**
   * Probes a source whatever its record says, enters the result there, and returns how long it
   * took.
   */
  public static Duration probe(Source source) throws SourceException {
    long began = System.nanoTime();
    try {
      source.probe();
    } catch (IOException e) {
      SourceException failure = SourceException.of(e);
      failure.chargeTo(source.peer(), Duration.ofNanos(System.nanoTime() - began));
      throw failure;
    }
    Duration took = Duration.ofNanos(System.nanoTime() - began);
    source.peer().delivered(took);
    return took;
  }

  public List<Source> all() {
    return Stream.of(tier.stream().toList(), upstreams, neighbours, routers, lastResorts)
        .<Source>flatMap(List::stream)
        .toList();
  }

  Optional<Provider> tier() {
    return tier;
  }

  boolean isTier(Provider provider) {
    return tier.filter(provider::equals).isPresent();
  }

  List<Provider> upstreams() {
    return upstreams;
  }

  List<ProviderRouter> neighbours() {
    return neighbours;
  }

  List<ProviderRouter> routers() {
    return routers;
  }

  List<Provider> lastResorts() {
    return lastResorts;
  }

  /** Returns why a peer must not be asked now, if so. */
  static Optional<SourceException> obstacle(Peer peer) {
    Optional<Ban> ban = peer.ban();
    if (ban.isPresent()) {
      return Optional.of(
          new SourceException(Fault.FORBIDDEN, "it is banned: " + ban.get().reason()));
    }
    if (!peer.pauseLeft().isZero()) {
      return Optional.of(SourceException.busy("it has asked us to wait", peer.pauseLeft()));
    }
    return peer.backOffLeft().isZero()
        ? Optional.empty()
        : Optional.of(
            new SourceException(Fault.UNREACHABLE, "it could not be reached a moment ago"));
  }
}
