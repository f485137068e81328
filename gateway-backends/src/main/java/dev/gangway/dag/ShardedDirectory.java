package dev.gangway.dag;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.NameHash;
import dev.gangway.unixfs.ShardNode;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** A directory spread over a tree of shards (a HAMT). A name's hash spells the way to its shard. */
final class ShardedDirectory extends DagDirectory {
  private final ShardNode root;

  ShardedDirectory(DagReader dag, ShardNode root) {
    super(dag);
    this.root = root;
  }

  @Override
  public Attributes attributes() {
    return root.attributes();
  }

  @Override
  Optional<DirectoryEntry> find(String name) throws IOException {
    return descend(name, new ArrayDeque<>());
  }

  @Override
  public Cursor list() {
    return new Walk(new ArrayDeque<>(List.of(root.slots().iterator())));
  }

  @Override
  public Cursor listAfter(String name) throws IOException {
    Deque<Iterator<DirectoryEntry>> pending = new ArrayDeque<>();
    if (descend(name, pending).isEmpty()) {
      throw nothingToListAfter(name);
    }
    return new Walk(pending);
  }

  /** Looks a name up, and pushes for each shard on the way the slots that follow the one taken. */
  private Optional<DirectoryEntry> descend(String name, Deque<Iterator<DirectoryEntry>> pending)
      throws IOException {
    NameHash hash = NameHash.of(name);
    ShardNode shard = root;
    for (int depth = 0; ; depth++) {
      int index = shard.indexOf(hash.bucket(depth, root.fanout()));
      if (index < 0) {
        return Optional.empty();
      }
      pending.push(shard.slots().listIterator(index + 1));
      DirectoryEntry slot = shard.slots().get(index);
      if (!slot.name().isEmpty()) {
        return slot.name().equals(name) ? Optional.of(slot) : Optional.empty();
      }
      shard = shard(slot.cid(), depth + 1);
    }
  }

  private ShardNode shard(Cid cid, int depth) throws IOException {
    if (NameHash.reaches(depth, root.fanout())
        && dag.node(dag.block(cid)) instanceof ShardNode shard
        && shard.fanout() == root.fanout()) {
      return shard;
    }
    throw new GatewayException(
        Kind.MALFORMED,
        "a sharded directory links to " + cid + ", which cannot be one of its shards");
  }

  /** Goes through the shards depth first. */
  private final class Walk implements Cursor {
    private final Deque<Iterator<DirectoryEntry>> pending;

    /** A shard has one place in the tree. Repeating it could make a few blocks list for ever. */
    private final Set<Cid> visited = new HashSet<>();

    Walk(Deque<Iterator<DirectoryEntry>> pending) {
      this.pending = pending;
    }

    @Override
    public Optional<DirectoryEntry> next() throws IOException {
      while (!pending.isEmpty()) {
        if (!pending.element().hasNext()) {
          pending.pop();
          continue;
        }
        DirectoryEntry slot = pending.element().next();
        if (!slot.name().isEmpty()) {
          return Optional.of(slot);
        }
        if (visited.add(slot.cid())) {
          pending.push(shard(slot.cid(), pending.size()).slots().iterator());
        }
      }
      return Optional.empty();
    }
  }
}
