package dev.gangway.fetch.internal;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.AsyncRouter;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.names.RecordSource;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks every source for an IPNS record at once, and takes the newest. It is safe for many threads.
 */
public final class RemoteRecords implements RecordSource {
  private static final Logger LOG = LoggerFactory.getLogger(RemoteRecords.class);

  /** Once there is a valid record, a newer one is waited for this long. */
  static final Duration GRACE = Duration.ofMillis(750);

  /**
   * Replaces {@link #GRACE} while the DHT is still searching, as the DHT takes several round trips
   * and often has the newer record.
   */
  static final Duration DHT_GRACE = Duration.ofSeconds(4);

  private final RecordSource stored;
  private final SourceLists sources;
  private final Duration timeout;
  private final Clock clock;
  private final SourceCalls calls;

  /**
   * Records that came after their look-up had ended, as the DHT's often do. The next look-up starts
   * from them.
   */
  private final Cache<IpnsName.Key, IpnsRecord> late =
      Caffeine.newBuilder().maximumSize(1000).executor(Runnable::run).build();

  public RemoteRecords(
      RecordSource stored, SourceLists sources, Duration timeout, Clock clock, SourceCalls calls) {
    this.stored = stored;
    this.sources = sources;
    this.timeout = timeout;
    this.clock = clock;
    this.calls = calls;
  }

  @Override
  public RecordSource cachedOnly() {
    return stored.cachedOnly();
  }

  @Override
  public long revision() {
    return stored.revision();
  }

  @Override
  public Optional<IpnsRecord> find(IpnsName.Key key) throws IOException {
    RecordLookup lookup = new RecordLookup(key);
    stored.find(key).ifPresent(lookup::consider);
    Optional.ofNullable(late.asMap().remove(key)).ifPresent(lookup::consider);
    try {
      return lookup.run();
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the look-up of " + key);
    }
  }

  /**
   * Returns the better of two records: a valid one beats an expired one, and otherwise the newer
   * wins.
   */
  private IpnsRecord better(IpnsRecord one, IpnsRecord other) {
    return (isValid(one) == isValid(other) ? other.isNewerThan(one) : isValid(other)) ? other : one;
  }

  private boolean isValid(IpnsRecord record) {
    return record.isValidAt(clock.instant());
  }

  /** One look-up. Its monitor guards its state. */
  private final class RecordLookup {
    private final IpnsName.Key key;
    private final List<Source> all =
        Stream.concat(sources.all().stream(), sources.ofRecordsOnly().stream()).toList();
    private final boolean allDown = all.stream().allMatch(source -> source.peer().isDown());
    private final List<Peer> pending = new ArrayList<>();
    private final Map<Peer, Exception> failures = new LinkedHashMap<>();
    private Optional<IpnsRecord> best = Optional.empty();
    private boolean ended;
    private boolean dhtAnswered;

    /**
     * The look-up's deadline. It comes a little before the request's own, so that the client gets
     * an error that says who was asked.
     */
    private final long limit = clock.nanoTime() + timeout.toNanos() / 10 * 9;

    private OptionalLong validSince = OptionalLong.empty();

    RecordLookup(IpnsName.Key key) {
      this.key = key;
    }

    synchronized Optional<IpnsRecord> run() throws InterruptedException {
      try {
        all.forEach(this::ask);
        while (all.stream().anyMatch(this::isAwaited) && deadline() - clock.nanoTime() > 0) {
          long recheck = clock.nanoTime() + ProviderSearch.RECHECK_SUSPECTS.toNanos();
          Clock.Timer alarm =
              clock.at(
                  mayPassOverSuspects() ? Math.min(deadline(), recheck) : deadline(), this::wake);
          try {
            wait();
          } finally {
            alarm.cancel();
          }
        }
      } finally {
        ended = true;
      }
      if (best.isEmpty()) {
        requireKnownAbsent();
      }
      return best;
    }

    synchronized void consider(IpnsRecord record) {
      best = Optional.of(best.map(known -> better(known, record)).orElse(record));
      if (isValid(record) && validSince.isEmpty()) {
        validSince = OptionalLong.of(clock.nanoTime());
      }
    }

    /** A source that is down is not waited for, unless they all are. */
    private boolean isAwaited(Source source) {
      return pending.contains(source.peer())
          && (allDown || !source.peer().isDown())
          && !(mayPassOverSuspects() && source.isSuspect());
    }

    /**
     * A public router may have closed for good, so a suspect one is waited for only until the DHT
     * has answered. Another router's answer is not enough, since an indexer has no records at all.
     */
    private boolean mayPassOverSuspects() {
      return dhtAnswered && sources.routersMayBeGone();
    }

    private long deadline() {
      boolean searching =
          all.stream()
              .anyMatch(
                  source ->
                      source instanceof AsyncRouter
                          && pending.contains(source.peer())
                          && !source.peer().isDown());
      return validSince.isEmpty()
          ? limit
          : Math.min(limit, validSince.getAsLong() + (searching ? DHT_GRACE : GRACE).toNanos());
    }

    private void ask(Source source) {
      Optional<SourceException> obstacle =
          SourceFaults.obstacle(source)
              .filter(why -> !allDown || why.fault() != Fault.UNREACHABLE)
              .or(source::lastingFailure);
      if (obstacle.isPresent()) {
        failures.put(source.peer(), obstacle.get());
        return;
      }
      pending.add(source.peer());
      CompletableFuture<Boolean> call =
          calls.ask(
              source,
              timeout.multipliedBy(2),
              async -> async.searchRecords(key, this::found),
              () -> found(source.record(key)));
      Futures.onEnd(
          call, done -> answered(source, null), failure -> answered(source, (Exception) failure));
    }

    private synchronized void found(IpnsRecord record) {
      if (ended) {
        late.asMap().merge(key, record, RemoteRecords.this::better);
      } else {
        consider(record);
        notifyAll();
      }
    }

    private synchronized void answered(Source source, @Nullable Exception failure) {
      LOG.debug(
          "the record of {} at {}: {}",
          key,
          source.peer(),
          failure == null ? "found" : failure.getMessage());
      pending.remove(source.peer());
      boolean isDht = source instanceof AsyncRouter && sources.routers().contains(source);
      dhtAnswered |=
          isDht
              && (failure == null
                  || (failure instanceof SourceException fault && fault.fault() == Fault.ABSENT));
      if (failure != null && sources.tier().filter(source::equals).isEmpty()) {
        // The tier has only the records that were published to it, so its failures are left out:
        // its lack of a record does not show that there is none.
        failures.put(source.peer(), failure);
      }
      notifyAll();
    }

    private synchronized void wake() {
      notifyAll();
    }

    /**
     * Throws unless the sources' answers show that there is no record. A failure, unlike an
     * absence, lets the name cache go on using an earlier answer.
     */
    private void requireKnownAbsent() {
      FetchReport report =
          new FetchReport("the record of " + key, failures, pending, List.of(), List.of());
      if (!report.having(Fault.ABSENT).isEmpty()) {
        return;
      }
      GatewayException failure = pending.isEmpty() ? report.failure() : report.timeout(false);
      if (failure.kind() == Kind.MISSING_BLOCK) {
        return;
      }
      // Gateways answer 500 or 502 for a name that they cannot resolve.
      boolean refused =
          pending.isEmpty()
              && !report.having(Fault.FAILED).isEmpty()
              && failure.kind() != Kind.INTERNAL;
      throw refused ? new GatewayException(Kind.UNRESOLVED_NAME, failure.getMessage()) : failure;
    }
  }
}
