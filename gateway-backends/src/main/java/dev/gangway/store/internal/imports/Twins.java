package dev.gangway.store.internal.imports;

import dev.gangway.store.Holder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * The earlier holders that have the same roots as a new one, and what becomes of them.
 *
 * @param original an earlier holder that the new one would only repeat
 * @param needless the earlier holders to drop: garbage that is wanted again, a version that the new
 *     one completes, and a damaged holder that the new one repairs
 */
record Twins(Optional<Holder> original, List<Holder> needless) {
  /**
   * Compares a new holder with the earlier ones. It must be the last holder to have taken hold of
   * its blocks, since the comparison goes by each block's last holder.
   */
  static Twins of(StoreTransaction transaction, Manifest written) throws IOException {
    Holder fresh = written.description();
    Optional<Holder> original = Optional.empty();
    List<Holder> needless = new ArrayList<>();
    for (Manifest manifest : transaction.index().manifestsOf(fresh.roots().stream().findFirst())) {
      Holder earlier = manifest.description();
      boolean repeats = repeats(fresh, earlier);
      // A pin is shown under the name of its newest holder, so going back to an earlier name needs
      // a new holder, even though an identical one exists.
      if (fresh.retention().isPin()
          && earlier.retention().isPin()
          && !fresh.name().isEmpty()
          && !earlier.name().isEmpty()
          && !fresh.name().equals(earlier.name())) {
        original = Optional.empty();
      }
      if (!earlier.roots().equals(fresh.roots()) || !(repeats || supersedes(fresh, earlier))) {
        continue;
      }
      AtomicBoolean covered = new AtomicBoolean(true);
      boolean intact =
          Manifest.read(
                  transaction.files().manifests(),
                  earlier.id(),
                  block ->
                      covered.compareAndSet(
                          true,
                          transaction
                              .index()
                              .block(block)
                              .filter(row -> row.lastHolder() == fresh.id())
                              .isPresent()))
              .intact();
      if (repeats && intact && covered.get()) {
        original = Optional.of(earlier);
      } else if (repeats
          ? !intact && (covered.get() || manifest.fingerprint().equals(written.fingerprint()))
          : intact && covered.get()) {
        needless.add(earlier);
      }
    }
    return new Twins(original, needless);
  }

  private static boolean repeats(Holder fresh, Holder earlier) {
    return fresh.blocks() == earlier.blocks()
        && (fresh.name().isEmpty() || fresh.name().equals(earlier.name()))
        && fresh.terms().owner().equals(earlier.terms().owner())
        && fresh.terms().request().equals(earlier.terms().request())
        && fresh.retention() == earlier.retention()
        && fresh.terms().announced() == earlier.terms().announced()
        && fresh.terms().version().equals(earlier.terms().version());
  }

  private static boolean supersedes(Holder fresh, Holder earlier) {
    return fresh.retention() == Holder.Retention.VERSION
        ? earlier.retention() == Holder.Retention.VERSION && fresh.name().equals(earlier.name())
        : earlier.retention() == Holder.Retention.GARBAGE
            && fresh.retention() != Holder.Retention.GARBAGE
            && fresh.retention() != Holder.Retention.PARTIAL;
  }
}
