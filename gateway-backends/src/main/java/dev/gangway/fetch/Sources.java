package dev.gangway.fetch;

import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.fetch.internal.SourceFaults;
import dev.gangway.fetch.internal.SourceLists;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Stopwatch;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** Whom a {@link Fetcher} may ask. It is safe for many threads, and may be changed at any time. */
public final class Sources {
  private final SourceLists lists = new SourceLists();

  /**
   * Sets a store of blocks that is asked before all others, and is read ahead in while it has what
   * is wanted.
   */
  public Sources tier(Provider store) {
    lists.setTier(store);
    return this;
  }

  /** Adds a provider that is asked for anything, before any router. */
  public Sources upstream(Provider provider) {
    lists.upstreams().add(provider);
    return this;
  }

  /**
   * Adds a router that is quick and close, such as the connected peers. It is asked before the
   * others.
   */
  public Sources neighbours(ProviderRouter router) {
    lists.neighbours().add(router);
    return this;
  }

  /** Adds a router, which is asked when the upstreams lack a block or are silent. */
  public Sources router(ProviderRouter router) {
    lists.routers().add(router);
    return this;
  }

  /**
   * Says that the routers are public ones, which may have closed for good. Content that the others
   * do not know then counts as absent, though one cannot be reached.
   */
  public Sources routersMayBeGone() {
    lists.setRoutersMayBeGone();
    return this;
  }

  /** Adds a provider that is asked only when the routers' providers have not helped. */
  public Sources lastResort(Provider provider) {
    lists.lastResorts().add(provider);
    return this;
  }

  /** Adds a source that is asked for IPNS records, and for nothing else. */
  public Sources records(Source source) {
    lists.ofRecordsOnly().add(source);
    return this;
  }

  /** Removes the sources of one peer. Returns false if there were none. */
  public boolean remove(String peerId) {
    List<Source> removed =
        all().stream().filter(source -> source.peer().id().equals(peerId)).toList();
    Stream.of(lists.upstreams(), lists.routers(), lists.lastResorts())
        .forEach(list -> list.removeIf(removed::contains));
    return !removed.isEmpty();
  }

  /**
   * Probes a source whatever its record says, enters the result there, and returns how long it
   * took.
   */
  public static Duration probe(Source source) throws SourceException {
    Stopwatch stopwatch = new Stopwatch(Clock.SYSTEM);
    try (Stopwatch.Span unused = stopwatch.attach()) {
      source.probe();
    } catch (IOException | GatewayException e) {
      Exception failure = SourceFaults.charge(source.peer(), e, stopwatch.elapsed());
      throw failure instanceof SourceException fault
          ? fault
          : new SourceException(Fault.FAILED, String.valueOf(e.getMessage()), e);
    }
    Duration took = stopwatch.elapsed();
    source.peer().delivered(took);
    return took;
  }

  public List<Source> all() {
    return lists.all();
  }

  SourceLists lists() {
    return lists;
  }
}
