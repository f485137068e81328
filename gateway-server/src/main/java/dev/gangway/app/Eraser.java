package dev.gangway.app;

import dev.gangway.admin.ErasureApi;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Names;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.dag.Purge;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.policy.Blocklist;
import dev.gangway.store.BlockStore;
import dev.gangway.store.DiskCache;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.commons.io.FileUtils;

/** Takes denied content out of the caches of a data directory, with a server or without. */
public final class Eraser implements ErasureApi {
  /** The cache that a running server has open. {@code blocks} may include the replicas' bucket. */
  record OpenCache(
      DataDirectory.Entry place, BlockCache blocks, Supplier<Optional<DiskCache>> disk) {}

  private final Settings settings;
  private final BlockStore store;
  private final Names names;
  private final Optional<OpenCache> open;

  Eraser(Settings settings, BlockStore store, Names names, Optional<OpenCache> open) {
    this.settings = settings;
    this.store = store;
    this.names = names;
    this.open = open;
  }

  /** Erases while no server runs. It resolves only the names that need no network. */
  public static Erased withoutServer(Settings settings, String rule) throws IOException {
    try (BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      Names names = PartSettings.names(settings).records(store.records()).build();
      return new Eraser(settings, store, names, Optional.empty()).erase(rule);
    }
  }

  @Override
  public Erased erase(String rule) throws IOException {
    Blocklist.Target target =
        Blocklist.targetOf(rule)
            .orElseThrow(
                () -> new IOException("a hashed rule does not say what it denies; give the CID"));
    ImmutablePath path = resolve(target.path());
    Set<String> notes = new LinkedHashSet<>();
    long blocks = 0;
    for (DataDirectory.Entry place :
        List.of(DataDirectory.Entry.CACHE, DataDirectory.Entry.PUBLISHED_CACHE)) {
      Path folder = DataDirectory.of(settings).path(place);
      if (open.isPresent() && open.get().place() == place) {
        blocks += purge(path, target.prefix(), open.get().blocks(), notes);
        eraseForgotten(open.get().disk().get().orElseThrow(() -> inUse(folder)), notes);
      } else if (Files.isDirectory(folder)) {
        // The server's own cache-size may be larger than this command's, and nothing else is to be
        // evicted.
        long budget =
            Math.max(
                settings.get(SourceSchema.CACHE_SIZE),
                2 * FileUtils.sizeOfDirectory(folder.toFile()));
        try (DiskCache cache =
            DiskCache.open(folder, budget, store).orElseThrow(() -> inUse(folder))) {
          blocks += purge(path, target.prefix(), cache, notes);
          eraseForgotten(cache, notes);
        }
      }
    }
    if (isStored(path)) {
      notes.add(
          path
              + " is also stored here, and that copy stays; \"gangway remove\" and then \"gangway"
              + " gc\" remove it");
    }
    return new Erased(blocks, List.copyOf(notes));
  }

  private ImmutablePath resolve(ContentPath path) throws IOException {
    try {
      return path.immutable().isPresent()
          ? path.immutable().get()
          : names
              .resolveName(IpnsName.parse(path.root()))
              .path()
              .join(String.join("/", path.segments()));
    } catch (GatewayException e) {
      throw new IOException(e.getMessage() + "; give the CID that the name pointed to", e);
    }
  }

  private static long purge(ImmutablePath path, boolean prefix, BlockCache cache, Set<String> notes)
      throws IOException {
    long blocks = 0;
    for (ImmutablePath each : prefix ? startingWith(path, cache, notes) : List.of(path)) {
      try {
        Purge.Result result = Purge.run(each, cache);
        blocks += result.dropped();
        if (result.unread() > 0) {
          notes.add(
              each
                  + " was not cached whole, so any cached blocks below the missing ones could not"
                  + " be found");
        }
      } catch (GatewayException e) {
        notes.add(notReached(each, e));
      }
    }
    return blocks;
  }

  /** Returns the path, and its siblings whose names start with its last segment. */
  private static List<ImmutablePath> startingWith(
      ImmutablePath path, BlockCache cache, Set<String> notes) throws IOException {
    int last = path.segments().size() - 1;
    ImmutablePath folder = path.prefix(last);
    List<ImmutablePath> found = new ArrayList<>();
    try (Opened<Entry> opened = new BlocksBackend(cache).open(folder, Selection.ENTITY)) {
      if (opened.content() instanceof Entry.Directory directory) {
        Entry.Directory.Cursor entries = directory.list();
        for (Optional<DirectoryEntry> entry = entries.next();
            entry.isPresent();
            entry = entries.next()) {
          if (entry.get().name().startsWith(path.segments().get(last))) {
            found.add(ImmutablePath.of(entry.get().cid()));
          }
        }
        return found;
      }
    } catch (GatewayException e) {
      notes.add(notReached(folder, e));
    }
    found.add(path);
    return found;
  }

  private static void eraseForgotten(DiskCache cache, Set<String> notes) throws IOException {
    if (!cache.eraseForgotten()) {
      notes.add(
          "the files that held the blocks are deleted, but not all are overwritten yet; a server"
              + " does that once no response is reading them");
    }
  }

  private boolean isStored(ImmutablePath path) throws IOException {
    try {
      return !path.root().multihash().isIdentity() && new BlocksBackend(store).isCached(path);
    } catch (GatewayException notStored) {
      return false;
    }
  }

  private static String notReached(ImmutablePath path, GatewayException cause) {
    return "the cache has no complete way to "
        + path
        + ", so any blocks below it were not found: "
        + cause.getMessage();
  }

  private static IOException inUse(Path cache) {
    return new IOException(
        "another server has the cache in "
            + cache
            + ", so only that server can erase from it; if it is stopping, run this again once it"
            + " has gone");
  }
}
