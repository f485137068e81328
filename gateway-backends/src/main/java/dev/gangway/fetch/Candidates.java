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
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The providers that one race may ask. The circle starts with the upstreams and those already known
 * to have the content. It widens to the routers' providers of each CID in turn, and then to the
 * last resorts.
 */
final class Candidates {
  private final Sources sources;
  private final Searches searches;
  private final Experience experience;
  private final Deque<Cid> unsearched;
  private final List<Search> searched = new ArrayList<>();
  private final Optional<Search> earlier;
  private boolean lastResorts;

  /** {@code keys} are the CIDs to search by, of which the first is the root of the read. */
  Candidates(Sources sources, Searches searches, Experience experience, List<Cid> keys) {
    this.sources = sources;
    this.searches = searches;
    this.experience = experience;
    this.unsearched = new ArrayDeque<>(sources.routers().isEmpty() ? List.of() : keys);
    this.earlier = searches.known(keys.get(0));
  }

  /** Returns them, best first. */
  List<Provider> ranked() {
    Map<Peer, Provider> all = new LinkedHashMap<>();
    Stream.of(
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
        .map(provider -> new Ranked(provider, experience.rank(provider), provider.peer().cost()))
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
      Search search = searches.of(unsearched.remove());
      search.watch(changed);
      searched.add(search);
      return true;
    }
    boolean wider = !lastResorts;
    lastResorts = true;
    return wider;
  }

  boolean isSearching() {
    return searched.stream().anyMatch(Search::isRunning);
  }

  boolean isUpstream(Provider provider) {
    return sources.upstreams().contains(provider);
  }

  /**
   * Whether its failure leaves it open that the block exists. A last resort's does not, once a
   * router has answered.
   */
  boolean counts(Provider provider) {
    return !sources.lastResorts().contains(provider)
        || searched.stream().noneMatch(Search::isAnswered);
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
    return searched.isEmpty() ? List.of() : sources.routers().stream().map(Source::peer).toList();
  }
}
