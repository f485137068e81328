package dev.gangway.dag.internal;

import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.NameHash;
import dev.gangway.unixfs.ShardNode;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A directory spread over a tree of shards (a HAMT). A name's hash chooses its shard at each level.
 */
final class ShardedDirectory extends DagDirectory {
  private final NodeRef<ShardNode> root;
  private final int fanout;

  ShardedDirectory(DagReader dag, Cid cid, ShardNode root, Selection expected) {
    super(dag, root.attributes(), expected);
    this.root = NodeRef.of(dag, cid, root, ShardNode.class);
    this.fanout = root.fanout();
  }

  @Override
  Optional<DirectoryEntry> find(String name, Plan plan) throws IOException {
    return descend(name, plan, null);
  }

  @Override
  public Cursor list() throws IOException {
    DfsCursor<DirectoryEntry> cursor = newCursor();
    cursor.enter(Links.of(root, ShardNode::slots), 0);
    return walk(cursor);
  }

  @Override
  public Cursor listAfter(String name) throws IOException {
    DfsCursor<DirectoryEntry> cursor = newCursor();
    if (descend(name, Plan.NONE, cursor).isEmpty()) {
      throw nothingToListAfter(name);
    }
    return walk(cursor);
  }

  /** Looks a name up. If a cursor is given, it is left just past the name's entry. */
  private Optional<DirectoryEntry> descend(
      String name, Plan plan, @Nullable DfsCursor<DirectoryEntry> cursor) throws IOException {
    NameHash hash = NameHash.of(name);
    NodeRef<ShardNode> shard = root;
    for (int depth = 0; ; depth++) {
      int index = shard.get().indexOf(hash.bucket(depth, fanout));
      if (index < 0) {
        return Optional.empty();
      }
      if (cursor != null) {
        cursor.enter(Links.of(shard, ShardNode::slots), index + 1);
      }
      DirectoryEntry slot = shard.get().slots().get(index);
      if (!slot.name().isEmpty()) {
        return slot.name().equals(name) ? Optional.of(slot) : Optional.empty();
      }
      shard = shard(slot.cid(), depth + 1, plan);
    }
  }

  /** Goes through the shards depth first. */
  private Cursor walk(DfsCursor<DirectoryEntry> cursor) {
    // In a valid HAMT each shard occurs once. A repeated shard is skipped, or a few blocks could
    // produce an endless listing.
    FingerprintSet visited = new FingerprintSet();
    return () -> {
      DirectoryEntry slot = cursor.next();
      for (; slot != null && slot.name().isEmpty(); slot = cursor.next()) {
        if (visited.add(Fingerprint.of(slot.cid().toBytes()))) {
          cursor.enter(Links.of(shard(slot.cid(), cursor.depth(), cursor), ShardNode::slots), 0);
        }
      }
      if (slot == null) {
        visited.close();
      }
      return Optional.ofNullable(slot);
    };
  }

  private NodeRef<ShardNode> shard(Cid link, int depth, Plan plan) throws IOException {
    if (NameHash.reaches(depth, fanout)
        && dag.node(dag.block(link, plan)) instanceof ShardNode shard
        && shard.fanout() == fanout) {
      return NodeRef.of(dag, link, shard, ShardNode.class);
    }
    throw new GatewayException(
        Kind.MALFORMED,
        "a sharded directory links to " + link + ", which cannot be one of its shards");
  }
}
