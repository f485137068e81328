package dev.gangway.dag.internal;

import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.ipld.Codec;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.ShardNode;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The position of a depth-first walk: for each block on the way down, its links and how many of
 * them have been taken. That also makes it the plan for the link taken last.
 */
final class DfsCursor<T> implements Plan {
  /** How many of a block's links are looked up to judge whether most are missing. */
  private static final int SAMPLE = 32;

  /** How far below the cursor a forecast looks. */
  private static final int FORECAST_DEPTH = 16;

  private final DagReader dag;
  private final Selection selection;
  private final Function<T, Optional<Cid>> target;
  private final Deque<Level<T>> levels = new ArrayDeque<>();

  private static final class Level<T> {
    final Cid parent;
    final List<T> links;
    int taken;

    Level(Cid parent, List<T> links, int taken) {
      this.parent = parent;
      this.links = links;
      this.taken = taken;
    }
  }

  /**
   * @param selection {@code ALL}, or {@code ENTITY} for the shards of a directory
   * @param target the block behind a link, if it is among the selected ones
   */
  DfsCursor(DagReader dag, Selection selection, Function<T, Optional<Cid>> target) {
    this.dag = dag;
    this.selection = selection;
    this.target = target;
  }

  /** Goes down into a block, skipping its first {@code skipped} links. */
  void enter(Cid parent, List<T> links, int skipped) {
    levels.push(new Level<>(parent, links, skipped));
  }

  int depth() {
    return levels.size();
  }

  /** Takes the next link, or returns null at the end. */
  @Nullable T next() {
    for (Level<T> level = levels.peek(); level != null; level = levels.peek()) {
      if (level.taken < level.links.size()) {
        return level.links.get(level.taken++);
      }
      levels.pop();
    }
    return null;
  }

  @Override
  public Optional<CarQuery> query() throws IOException {
    Level<T> level = levels.peek();
    if (level == null) {
      return Optional.empty();
    }
    int current = level.taken - 1;
    if (current > 0
        && dag.peek(level.parent, dag::node).orElse(null) instanceof FileNode file
        && current < file.children().size()) {
      return Optional.of(CarQuery.of(level.parent, Selection.bytes(file.childStart(current), -1)));
    }
    List<Cid> children = level.links.stream().flatMap(link -> target.apply(link).stream()).toList();
    return mostAreMissing(children)
        ? Optional.of(CarQuery.of(level.parent, selection))
        : Optional.empty();
  }

  @Override
  public List<Cid> upcoming(int limit) throws IOException {
    List<Cid> upcoming = new ArrayList<>();
    for (Level<T> level : levels) {
      for (int i = level.taken; i < level.links.size() && upcoming.size() < limit; i++) {
        Optional<Cid> next = target.apply(level.links.get(i));
        if (next.isPresent()) {
          forecast(next.get(), FORECAST_DEPTH, limit, upcoming);
        }
      }
    }
    return upcoming;
  }

  private boolean mostAreMissing(List<Cid> children) throws IOException {
    int balance = 0;
    for (int i = 0; i < children.size(); i += 1 + children.size() / SAMPLE) {
      balance += dag.has(children.get(i)) ? -1 : 1;
    }
    return balance >= 0;
  }

  private void forecast(Cid cid, int depth, int limit, List<Cid> upcoming) throws IOException {
    upcoming.add(cid);
    Iterator<Cid> children = dag.peek(cid, this::childrenOf).orElse(List.of()).iterator();
    while (depth > 0 && children.hasNext() && upcoming.size() < limit) {
      forecast(children.next(), depth - 1, limit, upcoming);
    }
  }

  private List<Cid> childrenOf(Block block) {
    if (selection.scope() == Selection.Scope.ALL) {
      return Codec.of(block.cid()).links(block.data());
    }
    return dag.node(block) instanceof ShardNode shard
        ? shard.slots().stream()
            .filter(slot -> slot.name().isEmpty())
            .map(DirectoryEntry::cid)
            .toList()
        : List.of();
  }
}
