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
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.Optional;

/** A {@link Backend} that reads content block by block from a {@link BlockSource}. */
public final class BlocksBackend implements Backend {
  private final DagReader dag;

  private final Names names;

  /** Makes a backend that knows no names. */
  public BlocksBackend(BlockSource source) {
    this(source, Names.NONE);
  }

  public BlocksBackend(BlockSource source, Names names) {
    this.names = names;
    this.dag = new DagReader(source, new NodeCache());
  }

  @Override
  public ResolvedName resolveName(IpnsName name) throws IOException {
    return names.resolveName(name);
  }

  @Override
  public Optional<ContentPath> dnsLink(IpnsName.Domain domain) throws IOException {
    return names.dnsLink(domain);
  }

  @Override
  public IpnsRecord ipnsRecord(IpnsName.Key key) throws IOException {
    return names.ipnsRecord(key);
  }

  @Override
  public ResolvedPath resolve(ImmutablePath path) throws IOException {
    return PathResolver.resolve(dag, path);
  }

  @Override
  public Opened<Entry> open(ImmutablePath path, Selection expected) throws IOException {
    ResolvedPath resolved = resolve(path);
    return new Opened<>(resolved, dag.entry(dag.block(resolved.cid())));
  }

  @Override
  public Block block(Cid cid) throws IOException {
    return dag.block(cid);
  }

  @Override
  public Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    CarWalk walk = new CarWalk(dag, path, selection, duplicates);
    return new Opened<>(walk.resolved(), walk);
  }

  @Override
  public boolean isCached(ImmutablePath path) throws IOException {
    try {
      DagReader local = dag.local();
      local.block(PathResolver.resolve(local, path).cid());
      return true;
    } catch (GatewayException e) {
      if (e.kind() == Kind.MISSING_BLOCK) {
        return false;
      }
      throw e;
    }
  }
}
