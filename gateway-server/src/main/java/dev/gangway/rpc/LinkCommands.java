package dev.gangway.rpc;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** {@code refs} and {@code dag stat}, which follow each link of a DAG in turn, depth first. */
record LinkCommands(RpcContent content) {
  /** The heap that a link holds while it waits to be visited, not counting its name. */
  private static final int LINK_BYTES = 250;

  private record Link(Cid from, Cid to, String name, int depth) {}

  private interface Visitor {
    /** Returns the block that the link leads to, if its own links are to be followed. */
    Optional<Block> visit(Link link) throws IOException;
  }

  Map<String, RpcCommand> all() {
    return Map.of(
        "refs",
        new RpcCommand("format edges|e unique|u recursive|r max-depth", this::refs),
        "dag/stat",
        new RpcCommand("", this::stat));
  }

  private void refs(RpcCall call) throws IOException {
    String asked = call.text("format").orElse("<dst>");
    if (call.flag("edges") && !asked.equals("<dst>")) {
      throw new RpcException("using format argument with edges is not allowed");
    }
    String format = call.flag("edges") ? "<src> -> <dst>" : asked.isEmpty() ? "<dst>" : asked;
    int maxDepth = call.flag("recursive") ? call.smallNumber("max-depth").orElse(-1) : 1;
    boolean unique = call.flag("unique");
    CidBase base = call.cidBase();
    List<RpcContent.Target> roots = new ArrayList<>();
    for (String path : call.allArguments("ipfs-path")) {
      roots.add(content.find(call, path));
    }
    try (FingerprintSet written = new FingerprintSet();
        FingerprintSet followed = new FingerprintSet()) {
      for (RpcContent.Target root : maxDepth == 0 ? List.<RpcContent.Target>of() : roots) {
        try {
          follow(
              root.block(),
              link -> {
                // With max-depth, a block is followed again at each depth where it is met, since
                // more of its descendants are within the limit when it is nearer the root.
                if (unique
                    && !followed.add(
                        Fingerprint.of(
                            Utf8.encode(link.to() + " " + (maxDepth < 0 ? 0 : link.depth()))))) {
                  return Optional.empty();
                }
                Block block = root.backend().block(link.to());
                if (!unique || written.add(Fingerprint.of(link.to().toBytes()))) {
                  call.response()
                      .event(
                          Json.fields(
                              "Ref",
                              format
                                  .replace("<src>", base.format(link.from()))
                                  .replace("<dst>", base.format(link.to()))
                                  .replace("<linkname>", link.name()),
                              "Err",
                              ""));
                }
                return link.depth() == maxDepth ? Optional.empty() : Optional.of(block);
              });
        } catch (GatewayException e) {
          call.response().event(Json.fields("Ref", "", "Err", String.valueOf(e.getMessage())));
        }
      }
    }
  }

  private void stat(RpcCall call) throws IOException {
    List<Object> dags = new ArrayList<>();
    long sizeOfAll = 0;
    try (Tally all = new Tally()) {
      for (String path : call.arguments("root")) {
        RpcContent.Target root = content.find(call, path);
        if (!root.path().remainder().isEmpty()) {
          throw new RpcException(
              "cannot return size for anything other than a DAG with a root CID");
        }
        try (Tally own = new Tally()) {
          Block top = root.block();
          own.count(top);
          all.count(top);
          follow(
              top,
              link -> {
                if (own.has(link.to())) {
                  return Optional.empty();
                }
                Block block = root.backend().block(link.to());
                RequestBudget.sent(block.size() + 1L);
                own.count(block);
                all.count(block);
                return Optional.of(block);
              });
          dags.add(
              withoutZeros(
                  Json.fields("Cid", root.cid(), "Size", own.bytes, "NumBlocks", own.blocks)));
          sizeOfAll += own.bytes;
        }
      }
      call.response()
          .event(
              withoutZeros(
                  Json.fields(
                      "UniqueBlocks",
                      all.blocks,
                      "TotalSize",
                      all.bytes,
                      "SharedSize",
                      sizeOfAll - all.bytes,
                      "Ratio",
                      (float) sizeOfAll / (float) Math.max(1, all.bytes),
                      "DagStats",
                      dags)));
    }
  }

  private static void follow(Block root, Visitor visitor) throws IOException {
    RequestBudget.Hold memory = RequestBudget.newHold();
    Deque<Link> waiting = new ArrayDeque<>();
    push(root, 1, waiting, memory);
    for (Link link = waiting.poll(); link != null; link = waiting.poll()) {
      memory.resize(memory.size() - weigh(link));
      Optional<Block> block = visitor.visit(link);
      if (block.isPresent()) {
        push(block.get(), link.depth() + 1, waiting, memory);
      }
    }
  }

  private static void push(Block block, int depth, Deque<Link> waiting, RequestBudget.Hold memory) {
    List<Link> links =
        block.cid().codec() == Multicodec.DAG_PB
            ? FileCommands.linksIn(block).stream()
                .map(link -> new Link(block.cid(), link.cid(), link.name().orElse(""), depth))
                .toList()
            : Codec.of(block.cid()).links(block.data()).stream()
                .map(cid -> new Link(block.cid(), cid, "", depth))
                .toList();
    memory.resize(memory.size() + links.stream().mapToLong(LinkCommands::weigh).sum());
    for (int i = links.size() - 1; i >= 0; i--) {
      waiting.push(links.get(i));
    }
  }

  private static long weigh(Link link) {
    return LINK_BYTES + 2L * link.name().length();
  }

  private static Map<String, Object> withoutZeros(Map<String, Object> fields) {
    Map<String, Object> rest = new LinkedHashMap<>(fields);
    rest.values().removeIf(value -> value instanceof Number number && number.doubleValue() == 0);
    return rest;
  }

  /** Counts distinct blocks. */
  private static final class Tally implements AutoCloseable {
    private final FingerprintSet seen = new FingerprintSet();
    long blocks;
    long bytes;

    boolean has(Cid cid) {
      return seen.contains(Fingerprint.of(cid.toBytes()));
    }

    void count(Block block) throws IOException {
      if (seen.add(Fingerprint.of(block.cid().toBytes()))) {
        blocks++;
        bytes += block.size();
      }
    }

    @Override
    public void close() {
      seen.close();
    }
  }
}
