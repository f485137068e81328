package dev.gangway.fetch.internal;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.AsyncRouter;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.peers.Peer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The providers that one {@link HedgedRequest} may ask, and which to ask next. That request's lock
 * guards this object.
 *
 * <p>The set starts with the tier, the upstreams and the providers already known to have the
 * content. It then widens step by step: to the connected peers that have each CID, to the routers'
 * providers, and to the last resorts.
 */
final class ProviderCandidates {
  static final long NEVER = Long.MAX_VALUE;

  /**
   * The longest wait for a provider that is backing off, as long as the response has not begun and
   * so can still fail cleanly.
   */
  private static final Duration SHORT_WAIT = Duration.ofSeconds(1);

  /**
   * Once the response has begun, a failing provider is waited for. This is how often to check
   * whether it has passed a probe.
   */
  private static final Duration RECHECK_FAILING = Duration.ofMillis(100);

  /** A provider, and how long it is until it may be asked. */
  record Choice(Provider provider, long waitNanos) {}

  /**
   * A provider with a snapshot of its rank and cost, which other threads could otherwise change in
   * the middle of a sort.
   */
  private record Ranked(Provider provider, int rank, double cost) {}

  private final SourceLists sources;
  private final ProviderAffinity affinity;
  private final Deque<Supplier<ProviderSearch>> unstarted = new ArrayDeque<>();
  private final List<ProviderSearch> started = new ArrayList<>();
  private final List<ProviderSearch> earlier = new ArrayList<>();

  /** Why providers could not be asked at all. */
  private final Map<Provider, SourceException> skipped = new LinkedHashMap<>();

  private boolean withLastResorts;

  /** {@code keys} are the CIDs to search by, of which the first is the root of the read. */
  ProviderCandidates(
      SourceLists sources,
      List<ProviderSearches> searches,
      ProviderAffinity affinity,
      List<Cid> keys) {
    this.sources = sources;
    this.affinity = affinity;
    for (ProviderSearches routers : searches) {
      if (routers.hasRouters()) {
        keys.forEach(key -> unstarted.add(() -> routers.search(key)));
      }
      routers.recent(keys.get(0)).ifPresent(earlier::add);
    }
  }

  ProviderAffinity affinity() {
    return affinity;
  }

  /**
   * Returns the provider that can be asked soonest. Ties go to the provider with the fewest tries,
   * and then to the best ranked.
   *
   * @param latest the last attempt at each peer
   * @param untilRepeat how long it is until an attempt that is still running may be repeated
   */
  Optional<Choice> choose(
      Map<Peer, Attempt> latest, ToLongFunction<Attempt> untilRepeat, long now) {
    List<Provider> ranked = ranked();
    boolean allDown = ranked.stream().allMatch(provider -> provider.peer().isDown());
    return ranked.stream()
        .map(
            provider -> {
              Attempt last = latest.get(provider.peer());
              return new Choice(
                  provider,
                  last != null && last.isRunning()
                      ? untilRepeat.applyAsLong(last)
                      : waitFor(provider, last, allDown, now));
            })
        .filter(choice -> choice.waitNanos() != NEVER)
        .min(
            Comparator.comparingLong(Choice::waitNanos)
                .thenComparingInt(
                    choice ->
                        Optional.ofNullable(latest.get(choice.provider().peer()))
                            .map(Attempt::number)
                            .orElse(0)));
  }

  /**
   * Starts the next search, or after the last search adds the last resorts. Returns false if
   * nothing is left to add. {@code changed} runs when the search finds a provider or a router
   * finishes.
   */
  boolean widen(Runnable changed) {
    if (!unstarted.isEmpty()) {
      ProviderSearch search = unstarted.remove().get();
      search.join();
      search.watch(changed);
      started.add(search);
      return true;
    }
    boolean wider = !withLastResorts;
    withLastResorts = true;
    return wider;
  }

  /** Stops waiting for the searches, because the request is over. */
  void leaveSearches() {
    started.forEach(ProviderSearch::leave);
  }

  boolean isSearching() {
    return started.stream().anyMatch(ProviderSearch::isRunning);
  }

  /** Returns how long it is worth waiting for a provider that cannot be asked yet. */
  long longestWaitNanos() {
    return affinity.hasResponseBegun() ? Long.MAX_VALUE - 1 : SHORT_WAIT.toNanos();
  }

  /** Notes that no provider had the block, so that the searches are soon made again. */
  void markExhausted() {
    started.forEach(ProviderSearch::markExhausted);
  }

  /** Describes what has become of each router and provider. */
  FetchReport report(Cid cid, Collection<Attempt> attempts) {
    Map<Peer, Exception> failures = new LinkedHashMap<>();
    for (ProviderSearch search : started) {
      search
          .failures()
          .forEach(
              (router, failure) -> {
                if (!(search.isAnswered()
                    && sources.routersMayBeGone()
                    && isGone(router, failure))) {
                  failures.put(router, failure);
                }
              });
    }
    List<Peer> silent = new ArrayList<>();
    List<Peer> queued = new ArrayList<>();
    for (Attempt attempt : attempts) {
      Peer peer = attempt.provider().peer();
      if (attempt.isRunning()) {
        (attempt.timer().stopwatch().isPaused() ? queued : silent).add(peer);
      } else if (counts(attempt.provider())) {
        attempt.failure().ifPresent(failure -> failures.put(peer, failure));
      }
    }
    skipped.forEach(
        (provider, why) -> {
          if (counts(provider)
              && attempts.stream()
                  .noneMatch(attempt -> attempt.provider().peer().equals(provider.peer()))) {
            failures.put(provider.peer(), why);
          }
        });
    List<Peer> routers =
        started.isEmpty()
            ? List.of()
            : Stream.concat(sources.neighbours().stream(), sources.routers().stream())
                .map(Source::peer)
                .toList();
    return new FetchReport(
        "block " + cid,
        failures,
        silent.stream().distinct().toList(),
        queued.stream().distinct().toList(),
        routers);
  }

  /**
   * Whether a failure suggests that a router has shut down. For an HTTP router, error responses
   * count too, since the CDN that stood in front of it may still answer.
   */
  private boolean isGone(Peer router, Exception failure) {
    return failure instanceof SourceException fault
        && (fault.fault() == Fault.UNREACHABLE
            || ((fault.fault() == Fault.FAILED || fault.fault() == Fault.BUSY)
                && sources.routers().stream()
                    .anyMatch(
                        known -> known.peer().equals(router) && !(known instanceof AsyncRouter))));
  }

  /** Returns the providers, best first. */
  private List<Provider> ranked() {
    Map<Peer, Provider> all = new LinkedHashMap<>();
    Stream.of(
            sources.tier().stream(),
            sources.upstreams().stream(),
            affinity.deliverers().stream(),
            Stream.concat(earlier.stream(), started.stream())
                .flatMap(search -> search.providers().stream()),
            withLastResorts ? sources.lastResorts().stream() : Stream.<Provider>empty())
        .flatMap(providers -> providers)
        .filter(provider -> !provider.peer().isDropped())
        .forEach(provider -> all.putIfAbsent(provider.peer(), provider));
    return all.values().stream()
        .map(
            provider ->
                new Ranked(
                    provider,
                    sources.isTier(provider) ? -1 : affinity.rank(provider),
                    provider.peer().cost()))
        .sorted(Comparator.comparingInt(Ranked::rank).thenComparingDouble(Ranked::cost))
        .map(Ranked::provider)
        .toList();
  }

  private long waitFor(Provider provider, @Nullable Attempt last, boolean allDown, long now) {
    Peer peer = provider.peer();
    if (last == null) {
      SourceFaults.obstacle(provider).ifPresent(why -> skipped.put(provider, why));
    }
    if (peer.ban().isPresent() || (last != null && !mayRetry(last))) {
      return NEVER;
    }
    long paused = peer.pauseLeft().toNanos();
    if (paused > 0) {
      return affinity.hasResponseBegun() ? paused : NEVER;
    }
    if (provider.lastingFailure().isPresent()) {
      return affinity.hasResponseBegun() ? RECHECK_FAILING.toNanos() : NEVER;
    }
    if (last != null) {
      return Math.max(peer.backOffLeft().toNanos(), last.retryAt() - now);
    }
    // If nobody can be reached, an upstream gets one try in spite of its back-off.
    return allDown && isUpstream(provider) ? 0 : peer.backOffLeft().toNanos();
  }

  private boolean mayRetry(Attempt last) {
    if (!(last.failure().orElse(null) instanceof SourceException failure)) {
      return false; // The fault was ours.
    }
    boolean triesLeft = last.number() < Attempt.MAX_TRIES;
    boolean hasDelivered = affinity.deliverers().contains(last.provider());
    return switch (failure.fault()) {
      case ABSENT, UNSUPPORTED, FORBIDDEN, MISBEHAVED, LIED, UNUSABLE -> false;
      case BUSY, FAILED -> triesLeft || hasDelivered;
      case UNREACHABLE -> (triesLeft && isUpstream(last.provider())) || hasDelivered;
    };
  }

  private boolean isUpstream(Provider provider) {
    return sources.upstreams().contains(provider) || sources.isTier(provider);
  }

  /**
   * Whether a provider's failure belongs in the report, as a reason why the block may exist after
   * all. A last resort's failure does not, once a router has answered the last search.
   */
  private boolean counts(Provider provider) {
    return !sources.lastResorts().contains(provider)
        || started.isEmpty()
        || !started.get(started.size() - 1).isAnswered();
  }
}
