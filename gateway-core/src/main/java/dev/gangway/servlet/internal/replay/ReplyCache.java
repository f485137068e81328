package dev.gangway.servlet.internal.replay;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.internal.budget.CacheAdmission;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.SampledReads;
import dev.gangway.servlet.internal.http.ResponseHead;
import java.time.Duration;
import java.util.Optional;
import java.util.function.LongSupplier;

/** The replies that may be replayed. It is safe for many threads, and a look-up never waits. */
public final class ReplyCache {
  /**
   * How long a response is replayed. A replay reads no folder blocks, so it expires after a minute
   * to keep the block cache from evicting them as unused.
   */
  private static final long LIFE_NANOS = Duration.ofMinutes(1).toNanos();

  private static final int RECENT_KEYS = 1 << 15;
  private static final int MAX_LEASES = 1000;

  private record Site(String host, String forwardedHost, String name) {}

  private final LongSupplier revision;
  private final CacheAdmission admission = new CacheAdmission(System::nanoTime);
  private final Cache<ReplyKey, RecordedResponse> replies;
  private final Cache<Site, NameLease> leases =
      Caffeine.newBuilder().maximumSize(MAX_LEASES).executor(Runnable::run).build();

  /**
   * The hash codes of recently seen keys. A page, or any reply while the cache is full, is kept
   * only when its key is seen again, so one-off requests displace nothing. The array has no lock,
   * since a race only forgets a key.
   */
  private final int[] recent = new int[RECENT_KEYS];

  /**
   * {@code revision} grows whenever an earlier reply may have become wrong. If {@code compressed}
   * is true, this cache takes only half of its memory share, and the cache of compressed files
   * takes the other half.
   */
  public ReplyCache(LongSupplier revision, boolean compressed) {
    this.replies =
        MemoryShare.REPLIES.newCache(
            admission.options(), compressed ? 2 : 1, (key, reply) -> key.weight() + reply.weight());
    this.revision = revision;
  }

  public Optional<RecordedResponse> find(ReplyKey key) {
    RecordedResponse reply = SampledReads.get(replies, key);
    return reply != null && reply.holds(revision.getAsLong(), System.nanoTime())
        ? Optional.of(reply)
        : Optional.empty();
  }

  /**
   * Starts a recording at the current revision. Call it before the pipeline reads anything, so that
   * a change during the request invalidates the recorded response.
   */
  public Recording record(ReplyKey key) {
    return new Recording(this, key, revision.getAsLong());
  }

  /**
   * Whether a file's reply should be kept. It is small, so while there is room it is kept at once.
   * A reply whose blocks have just been fetched is not: the block cache counts a block as used only
   * when it is read again, and a replay reads no folder blocks.
   */
  boolean wantsFile(ReplyKey key) {
    return (admission.isFull() || RequestBudget.hasPaused())
        ? wantsRepeat(key)
        : find(key).isEmpty();
  }

  /**
   * Whether a reply's key has been seen before, the cache admits new entries, and no valid reply is
   * cached for the key.
   */
  boolean wantsRepeat(ReplyKey key) {
    int hash = key.hashCode();
    int slot = (hash * 0x9e3779b9) >>> (Integer.numberOfLeadingZeros(RECENT_KEYS) + 1);
    boolean seen = recent[slot] == hash || recent[slot ^ 1] == hash;
    if (!seen) {
      recent[slot ^ 1] = recent[slot];
      recent[slot] = hash;
    }
    return seen && admission.admits() && find(key).isEmpty();
  }

  NameLease leaseOf(ReplyKey key, String name, Object target) {
    return requireNonNull(
        leases
            .asMap()
            .compute(
                new Site(key.host(), key.forwardedHost(), name),
                (site, known) -> {
                  if (known != null && known.isFor(target)) {
                    return known;
                  }
                  Optional.ofNullable(known).ifPresent(NameLease::revoke);
                  return new NameLease(target);
                }));
  }

  void keep(
      ReplyKey key,
      ResponseHead head,
      ReplyBody body,
      Subject subject,
      long madeAt,
      Optional<NameLease.Hold> lease,
      Audience audience) {
    replies.put(
        key,
        new RecordedResponse(
            head, body, subject, madeAt, lease, audience, System.nanoTime() + LIFE_NANOS));
  }
}
