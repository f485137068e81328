package dev.gangway.dag;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Names;
import dev.gangway.backend.Opened;
import dev.gangway.backend.ResolvedName;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.internal.CachedOnlySource;
import dev.gangway.dag.internal.CarWalk;
import dev.gangway.dag.internal.DagReader;
import dev.gangway.dag.internal.NodeCache;
import dev.gangway.dag.internal.PathResolver;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Consumer;

/** A {@link Backend} that reads content block by block from a {@link BlockSource}. */
public class BlocksBackend implements Backend {
  private final BlockSource source;
  private final Names names;
  private final NodeCache nodes;

  private interface Opening<T> {
    Opened<T> with(DagReader dag) throws IOException;
  }

  /** Makes a backend that knows no names. */
  public BlocksBackend(BlockSource source) {
    this(source, Names.NONE);
  }

  public BlocksBackend(BlockSource source, Names names) {
    this(source, names, new NodeCache());
  }

  private BlocksBackend(BlockSource source, Names names, NodeCache nodes) {
    this.source = source;
    this.names = names;
    this.nodes = nodes;
  }

  /**
   * Returns a backend over other blocks and names, which shares this one's memory for parsed nodes.
   */
  public final BlocksBackend over(BlockSource blocks, Names known) {
    return new BlocksBackend(blocks, known, nodes);
  }

  @Override
  public Backend cachedOnly() {
    return new BlocksBackend(new CachedOnlySource(source, false), names.cachedOnly(), nodes);
  }

  @Override
  public Optional<Backend> inMemory() {
    return Optional.of(new BlocksBackend(new CachedOnlySource(source, true), Names.NONE, nodes));
  }

  @Override
  public final ResolvedName resolveName(IpnsName name) throws IOException {
    return names.resolveName(name);
  }

  @Override
  public final ResolvedName resolveName(IpnsName name, Consumer<ContentPath> via)
      throws IOException {
    return names.resolveName(name, via);
  }

  @Override
  public final Optional<ContentPath> dnsLink(IpnsName.Domain domain) throws IOException {
    return names.dnsLink(domain);
  }

  @Override
  public final IpnsRecord ipnsRecord(IpnsName.Key key) throws IOException {
    return names.ipnsRecord(key);
  }

  @Override
  public final ResolvedPath resolve(ImmutablePath path) throws IOException {
    try (DagReader dag = reader(path.root())) {
      return PathResolver.resolve(dag, path, Selection.BLOCK);
    }
  }

  @Override
  public final Opened<Entry> open(ImmutablePath path, Selection expected) throws IOException {
    return keepOpen(
        path,
        dag -> {
          ResolvedPath resolved = PathResolver.resolve(dag, path, expected);
          return new Opened<>(
              resolved, dag.entry(PathResolver.target(dag, resolved, expected), expected), dag);
        });
  }

  @Override
  public final Block block(Cid cid) throws IOException {
    try (DagReader dag = reader(cid)) {
      return dag.block(cid, Plan.NONE);
    }
  }

  @Override
  public final Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    return keepOpen(
        path,
        dag -> {
          CarWalk walk = new CarWalk(dag, path, selection, duplicates);
          return new Opened<>(walk.resolved(), walk, dag);
        });
  }

  @Override
  public final boolean isCached(ImmutablePath path) throws IOException {
    try (DagReader dag = reader(path.root())) {
      DagReader local = dag.local();
      local.block(PathResolver.resolve(local, path, Selection.BLOCK).cid(), Plan.NONE);
      return true;
    } catch (GatewayException e) {
      if (e.kind() == Kind.MISSING_BLOCK || e.kind() == Kind.NOT_CACHED) {
        return false;
      }
      throw e;
    }
  }

  private DagReader reader(Cid root) {
    return new DagReader(source, source.open(root), nodes);
  }

  /**
   * Opens a reader and passes its ownership to the result. If opening fails, the reader is closed
   * here.
   */
  private <T> Opened<T> keepOpen(ImmutablePath path, Opening<T> opening) throws IOException {
    DagReader dag = reader(path.root());
    try {
      return opening.with(dag);
    } catch (IOException | RuntimeException | Error e) {
      dag.close();
      throw e;
    }
  }
}
