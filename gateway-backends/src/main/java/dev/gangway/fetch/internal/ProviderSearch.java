package dev.gangway.fetch.internal;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.AsyncRouter;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.peers.Peer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The search for the providers of one CID. All routers are asked at once, and feed one list of
 * providers, which can be used while the search goes on. It is safe for many threads.
 */
final class ProviderSearch {
  private static final Logger LOG = LoggerFactory.getLogger(ProviderSearch.class);

  static final int MAX_PROVIDERS = 100;

  /**
   * The shortest timeout for a router's answer. boxo's server searches for 30 s, and may send
   * nothing until then.
   */
  static final Duration ROUTER_TIMEOUT = Duration.ofSeconds(35);

  /** How long a result with usable providers is reused. */
  static final Duration TTL = Duration.ofMinutes(5);

  /**
   * A search goes on this long after the last wait for it, since the next block may need it too.
   */
  static final Duration LINGER = Duration.ofSeconds(2);

  /**
   * Once the DHT has answered, how often to check whether the remaining routers have become
   * suspect.
   */
  static final Duration RECHECK_SUSPECTS = Duration.ofMillis(250);

  private final Cid cid;
  private final Clock clock;
  private final List<ProviderRouter> usable = new ArrayList<>();
  private final List<Provider> providers = new CopyOnWriteArrayList<>();

  private volatile boolean routersMayBeGone;

  // Guarded by this, which is not held while a listener runs.
  private final Set<ProviderRouter> awaited = new HashSet<>();
  private final Map<Peer, Exception> failures = new LinkedHashMap<>();
  private final List<Runnable> listeners = new ArrayList<>();
  private final List<Future<?>> cancellable = new ArrayList<>();
  private Clock.Timer linger = Clock.Timer.NONE;
  private Clock.Timer recheck = Clock.Timer.NONE;
  private int waiters;
  private boolean abandoned;
  private boolean answered;
  private boolean dhtAnswered;
  private boolean exhausted;
  private long endedAt;

  /**
   * A router that is down is asked when its back-off allows, but is not waited for if another is
   * up.
   */
  ProviderSearch(Cid cid, List<ProviderRouter> routers, Clock clock) {
    this.cid = cid;
    this.clock = clock;
    this.endedAt = clock.nanoTime();
    for (ProviderRouter router : routers) {
      SourceFaults.obstacle(router)
          .ifPresentOrElse(why -> failures.put(router.peer(), why), () -> usable.add(router));
    }
    List<ProviderRouter> up = usable.stream().filter(router -> !router.peer().isDown()).toList();
    awaited.addAll(up.isEmpty() ? usable : up);
    usable.stream()
        .filter(router -> !awaited.contains(router))
        .forEach(
            router ->
                failures.put(
                    router.peer(),
                    new SourceException(
                        Fault.UNREACHABLE, "it could not be reached a moment ago")));
  }

  /**
   * If {@code routersMayBeGone}, a suspect router is waited for only until the DHT has answered.
   */
  void start(SourceCalls calls, Duration timeout, boolean routersMayBeGone) {
    this.routersMayBeGone = routersMayBeGone;
    LOG.debug("{}: asking {} routers for providers", cid, usable.size());
    for (ProviderRouter router : usable) {
      CompletableFuture<Boolean> call =
          calls.ask(
              router,
              timeout,
              async -> async.searchProviders(cid, this::add),
              () -> router.findProviders(cid, this::add));
      if (router instanceof AsyncRouter) {
        synchronized (this) {
          cancellable.add(call);
        }
      }
      Futures.onEnd(
          call,
          done -> end(router, null),
          failure ->
              end(
                  router,
                  failure instanceof CancellationException
                      ? new SourceException(Fault.FAILED, "its search was given up")
                      : (Exception) failure));
    }
  }

  /** Counts someone as waiting for it, until {@link #leave}. */
  synchronized void join() {
    waiters++;
    linger.cancel();
  }

  synchronized void leave() {
    if (--waiters == 0 && isRunning()) {
      linger = clock.at(clock.nanoTime() + LINGER.toNanos(), this::abandon);
    }
  }

  /** Whether it was stopped early. Its providers are still of use, but there may be more. */
  synchronized boolean isAbandoned() {
    return abandoned;
  }

  private void abandon() {
    List<Future<?>> calls;
    synchronized (this) {
      calls =
          waiters > 0 ? List.of() : cancellable.stream().filter(call -> !call.isDone()).toList();
      abandoned |= !calls.isEmpty();
    }
    calls.forEach(call -> call.cancel(false));
  }

  List<Provider> providers() {
    return providers;
  }

  synchronized boolean isRunning() {
    return !awaited.isEmpty();
  }

  /** Whether any router has given its whole answer. */
  synchronized boolean isAnswered() {
    return answered;
  }

  /**
   * Returns why each router that failed gave no answer. If any has failed, the search does not show
   * that there are no providers.
   */
  synchronized Map<Peer, Exception> failures() {
    return new LinkedHashMap<>(failures);
  }

  /** Notes that none of its providers had a block. */
  synchronized void markExhausted() {
    exhausted = true;
  }

  /**
   * Whether the search should be repeated rather than reused. A result without a usable provider
   * goes stale after a few seconds, or at once if no router answered.
   */
  synchronized boolean isStale() {
    boolean useful =
        !exhausted
            && providers.stream()
                .map(Provider::peer)
                .anyMatch(peer -> !peer.isDropped() && !peer.isDown() && peer.ban().isEmpty());
    return !isRunning()
        && ((!answered && !useful)
            || clock.nanoTime() - endedAt > (useful ? TTL : SharedFetches.MISS_TTL).toNanos());
  }

  /** Has {@code listener} called on each change, until the search ends. */
  synchronized void watch(Runnable listener) {
    if (isRunning()) {
      listeners.add(listener);
    }
  }

  private void add(Provider provider) {
    List<Runnable> toTell;
    synchronized (this) {
      if (providers.size() >= MAX_PROVIDERS
          || providers.stream().anyMatch(known -> known.peer().equals(provider.peer()))) {
        return;
      }
      providers.add(provider);
      toTell = List.copyOf(listeners);
    }
    LOG.debug("{}: found the provider {}", cid, provider.peer());
    toTell.forEach(Runnable::run);
  }

  private void end(ProviderRouter router, @Nullable Exception failure) {
    List<Runnable> toTell;
    synchronized (this) {
      if (failure == null) {
        answered = true;
        dhtAnswered |= router instanceof AsyncRouter;
        failures.remove(router.peer());
      } else {
        failures.put(router.peer(), failure);
      }
      awaited.remove(router);
      endedAt = clock.nanoTime();
      toTell = List.copyOf(listeners);
      if (!isRunning()) {
        listeners.clear();
      }
    }
    LOG.debug(
        "{}: the router {} is done: {}",
        cid,
        router.peer(),
        failure == null ? "answered" : failure.getMessage());
    toTell.forEach(Runnable::run);
    passOverSuspects();
  }

  /**
   * Stops waiting for suspect routers once another router has answered, if the routers may be gone.
   * A suspect's call stays open, and any provider that it still finds is added.
   */
  private void passOverSuspects() {
    Optional<ProviderRouter> suspect;
    synchronized (this) {
      recheck.cancel();
      if (!routersMayBeGone || !dhtAnswered || !isRunning()) {
        return;
      }
      suspect = awaited.stream().filter(Source::isSuspect).findFirst();
      recheck = clock.at(clock.nanoTime() + RECHECK_SUSPECTS.toNanos(), this::passOverSuspects);
    }
    suspect.ifPresent(
        router -> end(router, new SourceException(Fault.FAILED, "it has fallen silent")));
  }
}
