package dev.gangway.dag.internal;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.ipld.PbNode;
import dev.gangway.ipld.Step;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import dev.gangway.unixfs.UnixFsNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Follows a path's segments from its root, loading only the blocks on the way. */
public final class PathResolver {
  private static final long SEGMENT_WORK = 50;

  private PathResolver() {}

  /** {@code expected} is what the caller means to read at the path's end. */
  public static ResolvedPath resolve(DagReader dag, ImmutablePath path, Selection expected)
      throws IOException {
    List<String> segments = path.segments();
    List<Cid> cids = new ArrayList<>(segments.size() + 1);
    cids.add(path.root());
    for (int at = 0, depth = 1; at < segments.size(); at = cids.size() - 1, depth++) {
      DagReader.requireDepth(depth);
      Plan plan = planFrom(cids.get(at), segments, at, expected);
      Block block = dag.block(cids.get(at), plan);
      if (UnixFsNode.canDecode(block.cid())) {
        cids.add(child(dag, block, path, at, plan));
        continue;
      }
      List<String> rest = segments.subList(at, segments.size());
      RequestBudget.charge(SEGMENT_WORK * rest.size());
      Step step = dag.follow(block, rest);
      if (step.link().isPresent() && step.segments() > 0) {
        cids.addAll(Collections.nCopies(step.segments() - 1, block.cid()));
        cids.add(step.link().get());
      } else if (step.segments() == rest.size()) {
        cids.addAll(Collections.nCopies(rest.size(), block.cid()));
        return new ResolvedPath(path, cids, rest);
      } else {
        throw noSuchName(path, at + step.segments(), "");
      }
    }
    return new ResolvedPath(path, cids, List.of());
  }

  /** Loads the final block. */
  public static Block target(DagReader dag, ResolvedPath resolved, Selection expected)
      throws IOException {
    return dag.block(resolved.cid(), planFrom(resolved.cid(), List.of(), 0, expected));
  }

  private static Plan planFrom(Cid cid, List<String> segments, int at, Selection expected) {
    return () ->
        Optional.of(
            new CarQuery(new ImmutablePath(cid, segments.subList(at, segments.size())), expected));
  }

  private static Cid child(DagReader dag, Block parent, ImmutablePath path, int at, Plan plan)
      throws IOException {
    String name = path.segments().get(at);
    Entry entry;
    try {
      entry = dag.entry(parent, Selection.BLOCK);
    } catch (GatewayException notUnixFs) {
      if (notUnixFs.kind() != Kind.MALFORMED) {
        throw notUnixFs;
      }
      return linkNamed(parent, name).orElseThrow(() -> notUnixFs);
    }
    if (entry instanceof DagDirectory directory) {
      return directory.find(name, plan).orElseThrow(() -> noSuchName(path, at, "")).cid();
    }
    throw noSuchName(
        path,
        at,
        entry instanceof Entry.Symlink
            ? ", which is a symlink and is not followed"
            : ", which is a file");
  }

  /**
   * Returns the link of that name in a dag-pb node, so that a path can pass through a node that is
   * not UnixFS.
   */
  private static Optional<Cid> linkNamed(Block node, String name) {
    List<Cid> found = new ArrayList<>(1);
    NodeCache.parse(
        node,
        () ->
            PbNode.parse(
                node.data(),
                link -> {
                  if (found.isEmpty() && link.name().equals(Optional.of(name))) {
                    found.add(link.cid());
                  }
                }));
    return found.stream().findFirst();
  }

  private static GatewayException noSuchName(ImmutablePath path, int at, String why) {
    return new GatewayException(
        Kind.NO_SUCH_PATH,
        "there is no \"" + path.segments().get(at) + "\" under " + path.prefix(at) + why);
  }
}
