package dev.gangway.dag.internal;

import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.NameHash;
import dev.gangway.unixfs.ShardNode;
import java.io.IOException;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A directory spread over a tree of shards (a HAMT). A name's hash chooses its shard at each level.
 */
final class ShardedDirectory extends DagDirectory {
  private final ShardNode root;

  ShardedDirectory(DagReader dag, Cid cid, ShardNode root, Selection expected) {
    super(dag, cid, expected);
    this.root = root;
  }

  @Override
  public Attributes attributes() {
    return root.attributes();
  }

  @Override
  Optional<DirectoryEntry> find(String name, Plan plan) throws IOException {
    return descend(name, plan, null);
  }

  @Override
  public Cursor list() {
    DfsCursor<DirectoryEntry> cursor = newCursor();
    cursor.enter(cid, root.slots(), 0);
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

  /** Looks a name up, and leaves the cursor, if there is one, just past it. */
  private Optional<DirectoryEntry> descend(
      String name, Plan plan, @Nullable DfsCursor<DirectoryEntry> cursor) throws IOException {
    NameHash hash = NameHash.of(name);
    Cid at = cid;
    ShardNode shard = root;
    for (int depth = 0; ; depth++) {
      int index = shard.indexOf(hash.bucket(depth, root.fanout()));
      if (index < 0) {
        return Optional.empty();
      }
      if (cursor != null) {
        cursor.enter(at, shard.slots(), index + 1);
      }
      DirectoryEntry slot = shard.slots().get(index);
      if (!slot.name().isEmpty()) {
        return slot.name().equals(name) ? Optional.of(slot) : Optional.empty();
      }
      at = slot.cid();
      shard = shard(at, depth + 1, plan);
    }
  }

  /** Goes through the shards depth first. */
  private Cursor walk(DfsCursor<DirectoryEntry> cursor) {
    // A shard has one place in the tree. Repeating it could make a few blocks list for ever.
    Set<Cid> visited = new HashSet<>();
    return () -> {
      DirectoryEntry slot = cursor.next();
      for (; slot != null && slot.name().isEmpty(); slot = cursor.next()) {
        if (visited.add(slot.cid())) {
          cursor.enter(slot.cid(), shard(slot.cid(), cursor.depth(), cursor).slots(), 0);
        }
      }
      return Optional.ofNullable(slot);
    };
  }

  private ShardNode shard(Cid link, int depth, Plan plan) throws IOException {
    if (NameHash.reaches(depth, root.fanout())
        && dag.node(dag.block(link, plan)) instanceof ShardNode shard
        && shard.fanout() == root.fanout()) {
      return shard;
    }
    throw new GatewayException(
        Kind.MALFORMED,
        "a sharded directory links to " + link + ", which cannot be one of its shards");
  }
}
