package dev.gangway.fetch;

import dev.gangway.cid.Cid;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The routers' search for the providers of one CID. Its results can be used while it goes on. */
final class Search {
  private static final int MAX_PROVIDERS = 100;

  /** A router is cut off after this, a little before a request gives up. */
  private static final Executor DEADLINE =
      CompletableFuture.delayedExecutor(25, TimeUnit.SECONDS, Runnable::run);

  private static final Duration KEPT = Duration.ofMinutes(5);

  private final List<Provider> providers = new CopyOnWriteArrayList<>();

  // Guarded by this.
  private final Map<Peer, SourceException> failures = new LinkedHashMap<>();
  private final Set<Runnable> listeners = new HashSet<>();
  private int awaited;
  private boolean answered;
  private boolean disappointing;
  private long endedAt;

  /**
   * A router that is down is tried when its back-off allows, but is not waited for if another is
   * up.
   */
  void start(Cid cid, List<ProviderRouter> routers, ExecutorService threads) {
    List<ProviderRouter> usable = new ArrayList<>();
    synchronized (this) {
      for (ProviderRouter router : routers) {
        Sources.obstacle(router.peer())
            .ifPresentOrElse(why -> failures.put(router.peer(), why), () -> usable.add(router));
      }
      List<ProviderRouter> up = usable.stream().filter(router -> !router.peer().isDown()).toList();
      List<ProviderRouter> waitedFor = up.isEmpty() ? usable : up;
      awaited = waitedFor.size();
      endedAt = System.nanoTime();
      for (ProviderRouter router : usable) {
        Future<?> asking = threads.submit(() -> ask(router, cid, waitedFor.contains(router)));
        DEADLINE.execute(() -> asking.cancel(true));
      }
    }
  }

  List<Provider> providers() {
    return providers;
  }

  synchronized boolean isRunning() {
    return awaited > 0;
  }

  /** Whether any router has given its whole answer. */
  synchronized boolean isAnswered() {
    return answered;
  }

  /** Returns why there is no answer, or nothing if a router gave one. */
  synchronized Map<Peer, SourceException> failures() {
    return answered ? Map.of() : new LinkedHashMap<>(failures);
  }

  /** Notes that its providers did not have a block. */
  synchronized void disappointed() {
    disappointing = true;
  }

  /** A search whose providers are all of no use is soon made again. */
  synchronized boolean isStale() {
    boolean useful =
        !disappointing
            && providers.stream()
                .anyMatch(
                    provider ->
                        !provider.peer().isDropped()
                            && !provider.peer().isDown()
                            && provider.peer().ban().isEmpty());
    return awaited == 0
        && ((!answered && !useful)
            || System.nanoTime() - endedAt > (useful ? KEPT : Fetcher.MISS_REMEMBERED).toNanos());
  }

  /** Has {@code listener} called on each change, until the search ends. */
  synchronized void watch(Runnable listener) {
    if (awaited > 0) {
      listeners.add(listener);
    }
  }

  private void ask(ProviderRouter router, Cid cid, boolean waitedFor) {
    long began = System.nanoTime();
    SourceException failure = null;
    try {
      router.findProviders(cid, this::add);
      router.peer().delivered(Duration.ofNanos(System.nanoTime() - began));
    } catch (IOException | RuntimeException e) {
      failure = SourceException.of(e);
      failure.chargeTo(router.peer(), Duration.ofNanos(System.nanoTime() - began));
    } finally {
      end(router.peer(), failure, waitedFor);
    }
  }

  private synchronized void add(Provider provider) {
    if (providers.size() < MAX_PROVIDERS
        && providers.stream().noneMatch(known -> known.peer().equals(provider.peer()))) {
      providers.add(provider);
      listeners.forEach(Runnable::run);
    }
  }

  private synchronized void end(Peer router, @Nullable SourceException failure, boolean waitedFor) {
    if (failure == null) {
      answered = true;
    } else {
      failures.put(router, failure);
    }
    awaited -= waitedFor ? 1 : 0;
    endedAt = System.nanoTime();
    listeners.forEach(Runnable::run);
    if (awaited == 0) {
      listeners.clear();
    }
  }
}
