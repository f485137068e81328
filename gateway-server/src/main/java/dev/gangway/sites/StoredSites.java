package dev.gangway.sites;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.host.OwnSites;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.Keys;
import dev.gangway.publish.NameVersion;
import dev.gangway.publish.OwnNames;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;

/**
 * Tells the gateway which sites are stored here, and which version each has lately replaced. It is
 * safe for many threads.
 */
public final class StoredSites {
  private static final Duration GRACE = Duration.ofDays(1);
  private static final int MAX_SITES = 2000;

  /**
   * Anyone can point names at a long path below a stored root, so such a path is not remembered.
   */
  private static final int MAX_SEGMENTS = 4;

  private static final int MAX_PATH = 200;

  /** A version that was live until a time. */
  private record Replaced(ImmutablePath root, Instant at) {}

  /** What a name led to at its latest request, and before that. */
  private record Seen(ImmutablePath root, Instant at, Optional<Replaced> before) {}

  private final BlockStore store;
  private final OwnNames names;
  private final InstantSource clock;

  /**
   * A name whose key is elsewhere has no history here, so its changes are noticed as it is served.
   */
  private final Cache<IpnsName, Seen> seen =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(MAX_SITES).build();

  /**
   * Any visitor can ask for a missing script, which must not cost the reading of a history each
   * time.
   */
  private final Cache<List<Object>, Optional<NameVersion>> changes =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumSize(MAX_SITES)
          .expireAfterWrite(Duration.ofSeconds(1))
          .build();

  public StoredSites(BlockStore store, InstantSource clock) {
    this.store = store;
    this.names = new OwnNames(new Keys(store.directory()), store.records(), clock);
    this.clock = clock;
  }

  /**
   * With {@code onlyImported} the gateway serves no stranger's content, so what a replica finds in
   * the bucket counts too.
   */
  public OwnSites view(boolean onlyImported) {
    return (chain, root) -> {
      // Anyone can write a page into an identity CID.
      if (root.root().multihash().isIdentity() || !(onlyImported || store.contains(root.root()))) {
        return Optional.empty();
      }
      Optional<Replaced> noticed =
          chain.stream()
              .findFirst()
              .filter(
                  name ->
                      root.segments().size() <= MAX_SEGMENTS
                          && String.join("/", root.segments()).length() <= MAX_PATH)
              .flatMap(name -> notice(name, root));
      return Optional.of(() -> versionBefore(chain, root, noticed));
    };
  }

  private Optional<Replaced> notice(IpnsName name, ImmutablePath root) {
    return requireNonNull(
            seen.asMap()
                .merge(
                    name,
                    new Seen(root, clock.instant(), Optional.empty()),
                    (last, now) ->
                        new Seen(
                            root,
                            now.at(),
                            last.root().equals(root)
                                ? last.before()
                                : Optional.of(new Replaced(last.root(), last.at())))))
        .before();
  }

  private Optional<ImmutablePath> versionBefore(
      List<IpnsName> chain, ImmutablePath root, Optional<Replaced> noticed) throws IOException {
    Optional<Replaced> replaced = noticed;
    if (!chain.isEmpty() && chain.get(chain.size() - 1) instanceof IpnsName.Key key) {
      Optional<NameVersion> change =
          lastChangeOf(key)
              .filter(line -> line.content().equals(Optional.of(ImmutablePath.of(root.root()))));
      if (change.isPresent()) {
        replaced =
            change
                .get()
                .before()
                .flatMap(value -> ContentPath.parse(value).immutable())
                .map(
                    old ->
                        new Replaced(
                            old.join(String.join("/", root.segments())), change.get().time()));
      }
    }
    return replaced
        .filter(old -> clock.instant().isBefore(old.at().plus(GRACE)))
        .map(Replaced::root);
  }

  private Optional<NameVersion> lastChangeOf(IpnsName.Key key) throws IOException {
    List<Object> asOf = List.of(key, store.records().revision());
    Optional<NameVersion> change = changes.getIfPresent(asOf);
    if (change == null) {
      change = names.history(key).lastChange();
      changes.put(asOf, change);
    }
    return change;
  }
}
