package dev.gangway.app;

import dev.gangway.admin.Statistics;
import dev.gangway.fetch.Source;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.text.Urls;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.peers.PeerBook;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The generation that is in force, and the earlier ones that still have requests. Each of those is
 * closed once its last request has ended. It is safe for many threads.
 */
final class Generations implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Generations.class);
  private static final Duration LOOK_EVERY = Duration.ofSeconds(1);

  /**
   * The caches that each generation makes anew. An earlier generation may last for an hour, and
   * must not keep its own full.
   */
  private static final List<MemoryShare> OWN_CACHES =
      List.of(
          MemoryShare.REPLIES,
          MemoryShare.CONTENT_TYPES,
          MemoryShare.SITE_RULES,
          MemoryShare.NAMES,
          MemoryShare.PROVIDERS);

  /**
   * The open generations, oldest first, and what the closed ones had counted. It is replaced whole.
   */
  private record State(List<Generation> open, Statistics.Fetching closed) {}

  private volatile State state = new State(List.of(), Statistics.Fetching.NONE);
  private @Nullable PeriodicTask sweeper;

  Generation current() {
    List<Generation> open = state.open();
    return open.get(open.size() - 1);
  }

  /** Puts a generation in force. */
  synchronized void add(Generation next) {
    state =
        new State(Stream.concat(state.open().stream(), Stream.of(next)).toList(), state.closed());
    next.activate();
    if (state.open().size() > 1) {
      OWN_CACHES.forEach(MemoryShare::clearCaches);
      sweeper =
          sweeper != null
              ? sweeper
              : PeriodicTask.every("gangway-generations", LOOK_EVERY, this::closeIdle);
    }
  }

  /**
   * Forgets those of some sources that no open generation has, so that they leave the list of peers
   * and the metrics.
   */
  void forgetUnused(List<Source> sources, PeerBook peers) {
    List<Generation> open = state.open();
    Set<String> used =
        open.stream()
            .flatMap(each -> each.network().sources().all().stream())
            .map(source -> source.peer().id())
            .collect(Collectors.toSet());
    sources.stream()
        .map(source -> source.peer().id())
        .filter(id -> !open.isEmpty() && Urls.isHttp(id) && !used.contains(id))
        .forEach(peers::forget);
  }

  /** Returns the counts since the server started. */
  Statistics.Fetching fetching() {
    State now = state;
    return now.open().stream()
        .map(Generations::countsOf)
        .reduce(now.closed(), Statistics.Fetching::plus);
  }

  @Override
  public synchronized void close() throws IOException {
    if (sweeper != null) {
      sweeper.close();
    }
    try (Closer all = new Closer()) {
      state.open().stream().map(Generation::peer).distinct().forEach(all::add);
      state.open().forEach(all::add);
    }
  }

  private synchronized void closeIdle() {
    for (Generation generation : state.open()) {
      if (!generation.equals(current()) && generation.isIdle()) {
        state =
            new State(
                state.open().stream().filter(other -> !other.equals(generation)).toList(),
                state.closed().plus(countsOf(generation)));
        try (Closer ending = new Closer()) {
          if (state.open().stream().noneMatch(other -> other.peer().equals(generation.peer()))) {
            ending.add(generation.peer());
          }
          ending.add(generation);
        } catch (IOException e) {
          LOG.warn("what the earlier settings had opened did not close cleanly", e);
        }
      }
    }
  }

  private static Statistics.Fetching countsOf(Generation generation) {
    Retrieval content = generation.content();
    return new Statistics.Fetching(
        content.fetcher().hits(), content.fetcher().misses(), content.room().waiting());
  }
}
