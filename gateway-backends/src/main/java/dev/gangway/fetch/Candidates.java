package dev.gangway.fetch;

import dev.gangway.cid.Cid;
import dev.gangway.peers.Peer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The providers that one race may ask. The circle starts with the upstreams and those already known
 * to have the content. It widens to the neighbours that have each CID in turn, to the routers'
 * providers, and then to the last resorts.
 */
final class Candidates {
  private final Sources sources;

  private final Experience experience;
  private final Deque<Supplier<Search>> unsearched = new ArrayDeque<>();
  private final List<Search> searched = new ArrayList<>();
  private final List<Search> earlier = new ArrayList<>();
  private boolean lastResorts;

  /** {@code keys} are the CIDs to search by, of which the first is the root of the read. */
  Candidates(Sources sources, List<Searches> circles, Experience experience, List<Cid> keys) {
    this.sources = sources;
    this.experience = experience;
    for (Searches circle : circles) {
      keys.stream()
          .filter(key -> circle.hasRouters())
          .forEach(key -> unsearched.add(() -> circle.of(key)));
      circle.known(keys.get(0)).ifPresent(earlier::add);
    }
  }

  /** Returns them, best first. */
  List<Provider> ranked() {
    Map<Peer, Provider> all = new LinkedHashMap<>();
    Stream.of(
            sources.tier().stream(),
            sources.upstreams().stream(),
            experience.helped().stream(),
            Stream.concat(earlier.stream(), searched.stream())
                .flatMap(search -> search.providers().stream()),
            lastResorts ? sources.lastResorts().stream() : Stream.<Provider>empty())
        .flatMap(providers -> providers)
        .filter(provider -> !provider.peer().isDropped())
        .forEach(provider -> all.putIfAbsent(provider.peer(), provider));
    record Ranked(
        Provider provider, int rank, double cost) {} // Costs change while they are sorted.
    return all.values().stream()
        .map(
            provider ->
                new Ranked(
                    provider,
                    sources.isTier(provider) ? -1 : experience.rank(provider),
                    provider.peer().cost()))
        .sorted(Comparator.comparingInt(Ranked::rank).thenComparingDouble(Ranked::cost))
        .map(Ranked::provider)
        .toList();
  }

  /**
   * Takes the next step outwards, or returns false if there is none. {@code changed} hears of new
   * providers.
   */
  boolean widen(Runnable changed) {
    if (!unsearched.isEmpty()) {
      Search search = unsearched.remove().get();
      search.watch(changed);
      searched.add(search);
      return true;
    }
    boolean wider = !lastResorts;
    lastResorts = true;
    return wider;
  }

  /** Has the searches made again within seconds. */
  void disappointed() {
    searched.forEach(Search::disappointed);
  }

  boolean isSearching() {
    return searched.stream().anyMatch(Search::isRunning);
  }

  boolean isUpstream(Provider provider) {
    return sources.upstreams().contains(provider) || sources.isTier(provider);
  }

  /**
   * Whether its failure leaves it open that the block exists. A last resort's does not, once a
   * router has answered.
   */
  boolean counts(Provider provider) {
    return !sources.lastResorts().contains(provider)
        || searched.isEmpty()
        || !searched.get(searched.size() - 1).isAnswered();
  }

  /** Returns what the routers said, where none of them gave an answer. */
  Map<Peer, SourceException> routerOutcomes() {
    Map<Peer, SourceException> outcomes = new LinkedHashMap<>();
    for (Search search : searched) {
      outcomes.putAll(search.failures());
    }
    return outcomes;
  }

  List<Peer> routersAsked() {
    return searched.isEmpty()
        ? List.of()
        : Stream.concat(sources.neighbours().stream(), sources.routers().stream())
            .map(Source::peer)
            .toList();
  }
}
