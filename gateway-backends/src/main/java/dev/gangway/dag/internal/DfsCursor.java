package dev.gangway.dag.internal;

import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.internal.budget.RequestBudget;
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
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The position of a depth-first walk: for each block on the way down, its links and how many of
 * them have been taken. Since the cursor knows what comes next, it also serves as the {@link Plan}
 * for loading the link taken last.
 */
final class DfsCursor<T> implements Plan {
  /** How many of a block's links are looked up to judge whether most are missing. */
  private static final int SAMPLE = 32;

  /** How far below the cursor a forecast looks. */
  private static final int FORECAST_DEPTH = 16;

  /** What taking a link costs in the request's budget, even if its block is not loaded. */
  static final int LINK_WORK = 300;

  private final DagReader dag;
  private final Selection selection;
  private final Function<T, Optional<Cid>> target;
  private final Deque<Level<T>> levels = new ArrayDeque<>();
  private final RequestBudget.Hold memory = RequestBudget.newHold();

  private static final class Level<T> {
    final Links<T> links;
    int taken;

    Level(Links<T> links, int taken) {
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
  void enter(Links<T> links, int skipped) {
    if (links.size() > 0) {
      levels.push(new Level<>(links, skipped));
    }
  }

  int depth() {
    return levels.size();
  }

  /** Takes the next link, or returns null at the end. */
  @Nullable T next() throws IOException {
    while (!levels.isEmpty() && levels.element().taken >= levels.element().links.size()) {
      levels.pop();
    }
    memory.resize((long) NodeRef.LEVEL_BYTES * levels.size());
    RequestBudget.charge(LINK_WORK);
    Level<T> level = levels.peek();
    return level == null ? null : level.links.get(level.taken++);
  }

  @Override
  public Optional<CarQuery> query() throws IOException {
    Level<T> level = levels.peek();
    if (level == null) {
      return Optional.empty();
    }
    Cid parent = level.links.parent();
    int current = level.taken - 1;
    if (current > 0
        && dag.peek(parent, dag::node).orElse(null) instanceof FileNode file
        && current < file.children().size()) {
      return Optional.of(CarQuery.of(parent, Selection.bytes(file.childStart(current), -1)));
    }
    return mostAreMissing(level.links)
        ? Optional.of(CarQuery.of(parent, selection))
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

  /**
   * Estimates from a sample whether at least half of the selected children are missing. The links
   * are taken in stretches, and the first selected link of each stands for the whole stretch.
   */
  private boolean mostAreMissing(Links<T> links) throws IOException {
    int stretch = 1 + links.size() / SAMPLE;
    int balance = 0;
    for (int i = 0; i < links.size(); ) {
      Optional<Cid> child = target.apply(links.get(i));
      balance += child.isEmpty() ? 0 : dag.has(child.get()) ? -1 : 1;
      i += child.isEmpty() ? 1 : stretch;
    }
    return balance >= 0;
  }

  private void forecast(Cid cid, int depth, int limit, List<Cid> upcoming) throws IOException {
    upcoming.add(cid);
    int room = limit - upcoming.size();
    if (depth > 0 && room > 0) {
      Iterator<Cid> children =
          dag.peek(cid, block -> childrenOf(block).limit(room).toList())
              .orElse(List.of())
              .iterator();
      while (children.hasNext() && upcoming.size() < limit) {
        forecast(children.next(), depth - 1, limit, upcoming);
      }
    }
  }

  private Stream<Cid> childrenOf(Block block) {
    if (selection.scope() == Selection.Scope.ALL) {
      return dag.links(block).stream();
    }
    return dag.node(block) instanceof ShardNode shard
        ? shard.slots().stream().filter(slot -> slot.name().isEmpty()).map(DirectoryEntry::cid)
        : Stream.empty();
  }
}
