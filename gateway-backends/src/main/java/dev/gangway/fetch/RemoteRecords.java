package dev.gangway.fetch;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.names.RecordSource;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Asks every source for an IPNS record at once, and takes the newest. */
final class RemoteRecords implements RecordSource {
  /** Once there is a valid record, a newer one is waited for this long. */
  private static final Duration GRACE = Duration.ofMillis(750);

  private final RecordSource stored;
  private final Sources sources;
  private final ExecutorService threads;
  private final Duration patience;

  /**
   * Records that came after their look-up had ended, as the DHT's often do. The next one starts
   * from them.
   */
  private final Cache<IpnsName.Key, IpnsRecord> late =
      Caffeine.newBuilder().maximumSize(1000).executor(Runnable::run).build();

  private record Reply(Peer peer, @Nullable IpnsRecord record, @Nullable SourceException failure) {}

  RemoteRecords(RecordSource stored, Sources sources, ExecutorService threads, Duration patience) {
    this.stored = stored;
    this.sources = sources;
    this.threads = threads;
    this.patience = patience;
  }

  @Override
  public long revision() {
    return stored.revision();
  }

  @Override
  public Optional<IpnsRecord> find(IpnsName.Key key) throws IOException {
    IpnsRecord best = better(stored.find(key).orElse(null), late.asMap().remove(key));
    Map<Peer, SourceException> outcomes = new LinkedHashMap<>();
    CompletionService<Reply> replies = new ExecutorCompletionService<>(threads);
    IdentityHashMap<Future<Reply>, Peer> pending = new IdentityHashMap<>();
    List<Source> all = sources.all();
    boolean allDown = all.stream().allMatch(source -> source.peer().isDown());
    for (Source source : all) {
      Sources.obstacle(source.peer())
          .filter(why -> !allDown || why.fault() != Fault.UNREACHABLE)
          .ifPresentOrElse(
              why -> outcomes.put(source.peer(), why),
              () -> pending.put(replies.submit(() -> ask(source, key)), source.peer()));
    }
    // A little short of the request's own limit, so that the client learns who was asked.
    long deadline = System.nanoTime() + patience.toNanos() * 9 / 10;
    try {
      while (pending.values().stream().anyMatch(peer -> allDown || !peer.isDown())) {
        deadline =
            isValid(best) ? Math.min(deadline, System.nanoTime() + GRACE.toNanos()) : deadline;
        Future<Reply> done = replies.poll(deadline - System.nanoTime(), NANOSECONDS);
        if (done == null) {
          break;
        }
        pending.remove(done);
        Reply reply = done.get();
        // The tier has only the records that were published to it, so its "no" says nothing.
        if (reply.failure() != null
            && sources.tier().filter(tier -> tier.peer().equals(reply.peer())).isEmpty()) {
          outcomes.put(reply.peer(), reply.failure());
        }
        best = better(best, reply.record());
      }
    } catch (InterruptedException | ExecutionException e) {
      throw new IOException("the look-up of " + key + " was cut short", e);
    }
    best = better(best, late.asMap().remove(key));
    CompletableFuture.delayedExecutor(patience.toMillis(), TimeUnit.MILLISECONDS, Runnable::run)
        .execute(() -> pending.keySet().forEach(slow -> slow.cancel(true)));
    if (!isValid(best)) {
      requireAnswer(key, best, outcomes, List.copyOf(pending.values()));
    }
    return Optional.ofNullable(best);
  }

  /** Throws unless it is known that there is no record, so that an earlier one stays in use. */
  private static void requireAnswer(
      IpnsName.Key key,
      @Nullable IpnsRecord expired,
      Map<Peer, SourceException> outcomes,
      List<Peer> silent) {
    if (expired != null
        || outcomes.values().stream().anyMatch(outcome -> outcome.fault() == Fault.ABSENT)) {
      return;
    }
    Verdict verdict = new Verdict("the record of " + key, outcomes, silent, List.of());
    GatewayException failure = silent.isEmpty() ? verdict.failure() : verdict.timeout(false);
    boolean refused =
        outcomes.values().stream().anyMatch(outcome -> outcome.fault() == Fault.FAILED);
    if (failure.kind() != Kind.MISSING_BLOCK) {
      // Gateways answer 500 or 502 for a name that they cannot resolve.
      throw refused && silent.isEmpty()
          ? new GatewayException(Kind.UNRESOLVED_NAME, failure.getMessage())
          : failure;
    }
  }

  private Reply ask(Source source, IpnsName.Key key) {
    long began = System.nanoTime();
    try {
      IpnsRecord record = source.record(key);
      source.peer().delivered(Duration.ofNanos(System.nanoTime() - began));
      late.asMap().merge(key, record, (known, other) -> better(known, other));
      return new Reply(source.peer(), record, null);
    } catch (IOException | RuntimeException e) {
      SourceException failure = SourceException.of(e);
      failure.chargeTo(source.peer(), Duration.ofNanos(System.nanoTime() - began));
      return new Reply(source.peer(), null, failure);
    }
  }

  private static @Nullable IpnsRecord better(
      @Nullable IpnsRecord best, @Nullable IpnsRecord other) {
    if (best == null || other == null) {
      return best == null ? other : best;
    }
    return (isValid(best) == isValid(other) ? other.isNewerThan(best) : isValid(other))
        ? other
        : best;
  }

  private static boolean isValid(@Nullable IpnsRecord record) {
    return record != null && record.isValidAt(Instant.now());
  }
}
