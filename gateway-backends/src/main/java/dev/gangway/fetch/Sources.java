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

/** Whom a {@link Fetcher} may ask. It is safe for many threads, and may be changed at any time. */
public final class Sources {
  private final SourceLists lists = new SourceLists();

  /**
   * Sets the tier: a shared store of blocks that is asked before all other sources. For as long as
   * it has a read's blocks, that read fetches ahead from the tier alone.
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
   * Marks the routers as public ones, which may have shut down for good. A router that cannot be
   * reached is then ignored once another has answered, so unknown content is reported as absent and
   * not as a timeout.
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

  /**
   * Removes a peer from the upstreams, routers and last resorts. Returns false if the peer is in
   * none of those roles.
   */
  public boolean remove(String peerId) {
    boolean removed = false;
    for (List<? extends Source> role :
        List.of(lists.upstreams(), lists.routers(), lists.lastResorts())) {
      removed |= role.removeIf(source -> source.peer().id().equals(peerId));
    }
    return removed;
  }

  /**
   * Probes a source even if its peer is banned or backing off, enters the result in the peer's
   * record, and returns how long the probe took.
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

  /** Returns a copy of these sources as they are now, with further upstreams. */
  public Sources with(List<Provider> upstreams) {
    Sources copy = new Sources();
    copy.lists.addAll(lists);
    copy.lists.upstreams().addAll(upstreams);
    return copy;
  }

  public List<Source> all() {
    return lists.all();
  }

  SourceLists lists() {
    return lists;
  }
}
