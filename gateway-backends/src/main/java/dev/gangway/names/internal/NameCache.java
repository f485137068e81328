package dev.gangway.names.internal;

import com.github.benmanes.caffeine.cache.Cache;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Keeps answers for their TTL. Requests for one name share a look-up, which runs on its own thread
 * so that none of them can cancel it for the others. A name that is in use is looked up again
 * before it lapses, and while look-ups fail its last good answer serves until that expires.
 */
public final class NameCache {
  /** How long a miss or a failure is remembered. */
  private static final Duration BRIEFLY = Duration.ofSeconds(5);

  /**
   * {@code revision} is that of the record source, so that a change of the stored records bypasses
   * older entries.
   */
  public record Key(IpnsName name, long revision) {}

  /** An answer, and how much longer it holds. */
  public record Current(LookupResult answer, Duration ttl) {}

  public interface Resolver {
    LookupResult run(IpnsName name) throws IOException;
  }

  /**
   * {@code failing} means that the latest look-up failed, and that the answer is from before it.
   */
  private record CachedResult(
      LookupResult answer,
      Instant refreshAt,
      Instant freshUntil,
      boolean failing,
      AtomicInteger uses) {}

  private final Resolver lookup;
  private final Duration maxTtl;
  private final InstantSource clock;
  private final InstantSource steady;
  private final Executor threads;
  private final Map<Key, CompletableFuture<CachedResult>> running = new ConcurrentHashMap<>();
  private final Cache<Key, CachedResult> held =
      MemoryShare.NAMES.newCache((key, entry) -> weigh(entry.answer()));

  private final WaitingRoom room;

  /**
   * {@code clock} is the wall clock, against which records expire. TTLs are measured on {@code
   * steady}, which never goes back.
   */
  public NameCache(
      Resolver lookup,
      Duration maxTtl,
      InstantSource clock,
      InstantSource steady,
      Executor threads,
      WaitingRoom room) {
    this.room = room;
    this.lookup = lookup;
    this.maxTtl = maxTtl;
    this.clock = clock;
    this.steady = steady;
    this.threads = threads;
  }

  public Current get(Key key) throws IOException {
    Instant now = steady.instant();
    CachedResult entry = held.getIfPresent(key);
    if (entry == null
        || !(now.isBefore(entry.freshUntil()) || (entry.failing() && isUsable(entry.answer())))) {
      RequestBudget.pause();
      room.enter(false);
      try {
        entry = await(start(key));
      } finally {
        room.leave();
      }
      now = steady.instant();
    } else if ((entry.uses().incrementAndGet() > 1 || entry.failing())
        && !now.isBefore(entry.refreshAt())) {
      var unused = start(key);
    }
    return current(entry, now);
  }

  private static Current current(CachedResult entry, Instant now) {
    return new Current(
        entry.answer(),
        now.isBefore(entry.freshUntil())
            ? Duration.between(now, entry.freshUntil())
            : Duration.ZERO);
  }

  /**
   * Returns the cached answer, without starting a look-up. An answer that the name has no record is
   * returned even after its TTL, until it is evicted.
   */
  public Optional<Current> peek(Key key) {
    Instant now = steady.instant();
    return Optional.ofNullable(held.getIfPresent(key))
        .filter(
            entry ->
                entry.answer() instanceof LookupResult.Absent
                    || (entry.answer() instanceof LookupResult.Found
                        && now.isBefore(entry.freshUntil())))
        .map(entry -> current(entry, now));
  }

  public void forget(Key key) {
    // A look-up that is under way may cache an outdated answer, so invalidate again when it ends.
    Optional.ofNullable(running.get(key))
        .ifPresent(lookup -> Futures.onEnd(lookup, () -> held.invalidate(key)));
    held.invalidate(key);
  }

  private CompletableFuture<CachedResult> start(Key key) {
    CompletableFuture<CachedResult> own = new CompletableFuture<>();
    CompletableFuture<CachedResult> shared = running.putIfAbsent(key, own);
    if (shared != null) {
      return shared;
    }
    threads.execute(
        () -> {
          try {
            CachedResult entry = refresh(key);
            held.put(key, entry);
            running.remove(key, own);
            own.complete(entry);
          } catch (RuntimeException | Error e) {
            running.remove(key, own);
            own.completeExceptionally(e);
          }
        });
    return own;
  }

  private CachedResult refresh(Key key) {
    CachedResult previous = held.getIfPresent(key);
    try {
      LookupResult answer = lookup.run(key.name());
      return hold(
          previous != null && outranks(previous.answer(), answer) ? previous.answer() : answer);
    } catch (IOException | GatewayException e) {
      Instant now = steady.instant();
      if (previous == null || !isUsable(previous.answer())) {
        return hold(
            new LookupResult.Failed(
                e instanceof GatewayException typed
                    ? typed
                    : new GatewayException(
                        Kind.INTERNAL, key.name() + " could not be looked up", e)));
      }
      Instant retry = now.plus(Collections.min(List.of(BRIEFLY, maxTtl)));
      return new CachedResult(
          previous.answer(),
          retry,
          beforeExpiry(previous.answer(), Collections.max(List.of(previous.freshUntil(), retry))),
          true,
          new AtomicInteger());
    }
  }

  /**
   * Whether to keep the previous answer. A signed record that is still valid is not replaced by an
   * older record, nor by an answer that there is none.
   */
  private boolean outranks(LookupResult previous, LookupResult latest) {
    if (!(previous instanceof LookupResult.Found old) || old.record().isEmpty() || !isUsable(old)) {
      return false;
    }
    return !(latest instanceof LookupResult.Found found)
        || found.record().filter(old.record().get()::isNewerThan).isPresent();
  }

  private CachedResult hold(LookupResult answer) {
    Instant now = steady.instant();
    Duration ttl =
        Collections.min(
            List.of(answer instanceof LookupResult.Found found ? found.ttl() : BRIEFLY, maxTtl));
    Instant freshUntil = beforeExpiry(answer, now.plus(ttl));
    return new CachedResult(
        answer,
        freshUntil.minus(Duration.between(now, freshUntil).dividedBy(4)),
        freshUntil,
        false,
        new AtomicInteger());
  }

  private Instant beforeExpiry(LookupResult answer, Instant time) {
    Instant now = steady.instant();
    if (answer instanceof LookupResult.Found found) {
      Duration valid = Duration.between(clock.instant(), found.expiry());
      return valid.compareTo(Duration.between(now, time)) < 0 ? now.plus(valid) : time;
    }
    return time;
  }

  private boolean isUsable(LookupResult answer) {
    return answer instanceof LookupResult.Found found
        ? clock.instant().isBefore(found.expiry())
        : answer instanceof LookupResult.Absent;
  }

  private static int weigh(LookupResult answer) {
    return 1024
        + (answer instanceof LookupResult.Found found
            ? 32 * found.value().toString().length()
                + found.record().map(record -> record.toBytes().length).orElse(0)
            : 1024);
  }

  private static CachedResult await(CompletableFuture<CachedResult> lookup) throws IOException {
    try {
      return lookup.get();
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the request");
    } catch (ExecutionException e) {
      throw new IOException("a look-up failed unexpectedly", e.getCause());
    }
  }
}
