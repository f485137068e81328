package dev.gangway.fetch.internal;

import dev.gangway.fetch.Provider;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.fetch.Source;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** The sources by their role. The lists are safe for many threads, and may change at any time. */
public final class SourceLists {
  private volatile Optional<Provider> tier = Optional.empty();
  private volatile boolean routersMayBeGone;
  private final List<Provider> upstreams = new CopyOnWriteArrayList<>();
  private final List<ProviderRouter> neighbours = new CopyOnWriteArrayList<>();
  private final List<ProviderRouter> routers = new CopyOnWriteArrayList<>();
  private final List<Provider> lastResorts = new CopyOnWriteArrayList<>();
  private final List<Source> ofRecordsOnly = new CopyOnWriteArrayList<>();

  /** Returns the sources that have only IPNS records. They are not among {@link #all}. */
  public List<Source> ofRecordsOnly() {
    return ofRecordsOnly;
  }

  public void setRoutersMayBeGone() {
    routersMayBeGone = true;
  }

  boolean routersMayBeGone() {
    return routersMayBeGone;
  }

  public void setTier(Provider store) {
    tier = Optional.of(store);
  }

  public List<Provider> upstreams() {
    return upstreams;
  }

  public List<ProviderRouter> neighbours() {
    return neighbours;
  }

  public List<ProviderRouter> routers() {
    return routers;
  }

  public List<Provider> lastResorts() {
    return lastResorts;
  }

  public List<Source> all() {
    return Stream.of(tier.stream().toList(), upstreams, neighbours, routers, lastResorts)
        .<Source>flatMap(List::stream)
        .toList();
  }

  public void addAll(SourceLists other) {
    tier = other.tier;
    routersMayBeGone = other.routersMayBeGone;
    upstreams.addAll(other.upstreams);
    neighbours.addAll(other.neighbours);
    routers.addAll(other.routers);
    lastResorts.addAll(other.lastResorts);
    ofRecordsOnly.addAll(other.ofRecordsOnly);
  }

  Optional<Provider> tier() {
    return tier;
  }

  boolean isTier(Provider provider) {
    return tier.filter(provider::equals).isPresent();
  }

  SourceLists tierOnly() {
    SourceLists only = new SourceLists();
    only.tier = tier;
    return only;
  }
}
