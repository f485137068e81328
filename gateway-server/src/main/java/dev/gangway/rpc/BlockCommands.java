package dev.gangway.rpc;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.car.CarException;
import dev.gangway.car.CarFraming;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.text.Json;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.path.ResolvedPath;
import dev.gangway.publish.DagBlocks;
import dev.gangway.publish.Spool;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** {@code block} and {@code dag}. */
record BlockCommands(RpcContent content, Uploads uploads) {
  static final int SOFT_LIMIT = 2 << 20;
  private static final int HARD_LIMIT = 8 << 20;
  private static final int ROOT_BYTES = 200;
  private static final String TOO_BIG =
      "produced block is over 2MiB: big blocks can't be exchanged with other peers. consider using"
          + " UnixFS for automatic chunking of bigger files, or pass --allow-big-block to override";

  private interface Encoder {
    Block encode(byte[] input);
  }

  Map<String, RpcCommand> all() {
    return Map.of(
        "block/put",
        new RpcCommand(
            "cid-codec format|f pin allow-big-block mhtype=sha2-256 mhlen", this::putBlock),
        "block/get",
        new RpcCommand(
            "",
            call -> {
              Block block = content.find(call, call.argument("cid")).block();
              call.response().stream("application/vnd.ipld.raw").write(block.data());
            }),
        "block/stat",
        new RpcCommand(
            "",
            call -> call.response().result(stat(content.find(call, call.argument("cid")).block()))),
        "dag/put",
        new RpcCommand("store-codec input-codec pin allow-big-block hash=sha2-256", this::putNode),
        "dag/get",
        new RpcCommand("output-codec", this::getNode),
        "dag/resolve",
        new RpcCommand(
            "",
            call -> {
              ResolvedPath path = content.find(call, call.argument("ref")).path();
              call.response()
                  .result(
                      Json.fields(
                          "Cid",
                          link(path.cid()),
                          "RemPath",
                          path.remainder().stream()
                              .map(name -> "/" + name)
                              .collect(Collectors.joining())));
            }),
        "dag/import",
        new RpcCommand(
            "pin-roots local-only silent stats allow-big-block" + RpcCommand.PROVIDE,
            this::importCars),
        "dag/export",
        new RpcCommand("progress|p local-only=false", this::export));
  }

  private void putBlock(RpcCall call) throws IOException {
    if (!List.of(-1L, 32L).contains(call.number("mhlen").orElse(-1L))) {
      throw new RpcException(400, "the option \"mhlen\" is supported by Gangway only as 32");
    }
    String format =
        call.text("format")
            .filter(name -> !name.isEmpty())
            .map(
                name ->
                    name.equals("cbor") ? "dag-cbor" : name.equals("protobuf") ? "dag-pb" : name)
            .orElse(call.text("cid-codec").orElse("raw"));
    long codec = codecNamed(format.equals("v0") ? "dag-pb" : format).code();
    put(
        call,
        "data",
        input -> {
          Block block = Block.of(codec, ByteBuffer.wrap(input));
          return format.equals("v0") ? block.as(Cid.v0(block.cid().multihash())) : block;
        },
        BlockCommands::stat);
  }

  private void putNode(RpcCall call) throws IOException {
    Codec from = codecNamed(call.text("input-codec").orElse("dag-json"));
    Codec to = codecNamed(call.text("store-codec").orElse("dag-cbor"));
    put(
        call,
        "object data",
        input -> Block.of(to.code(), convert(from, ByteBuffer.wrap(input), List.of(), to)),
        block -> Map.of("Cid", link(block.cid())));
  }

  private void put(RpcCall call, String argument, Encoder encoder, Function<Block, Object> answer)
      throws IOException {
    MultipartReader parts = call.files(argument);
    Set<Cid> roots = new LinkedHashSet<>();
    List<Object> answers = new ArrayList<>();
    try (Spool blocks = uploads.newSpool();
        Reservation memory = MemoryShare.DOWNLOADS.pool().open(0)) {
      for (Optional<MultipartReader.Part> part = parts.next();
          part.isPresent();
          part = parts.next()) {
        memory.resize(2L * limit(call) + 2L * ROOT_BYTES * answers.size(), Duration.ofMinutes(1));
        Block block = encoder.encode(part.get().readAll(limit(call), tooBig(call)));
        if (block.size() > limit(call)) {
          throw new RpcException(tooBig(call));
        }
        blocks.accept(block);
        roots.add(block.cid());
        answers.add(answer.apply(block));
      }
      memory.resize(2L * ROOT_BYTES * answers.size(), Duration.ZERO);
      if (roots.isEmpty()) {
        throw new RpcException("expected a file");
      }
      if (call.flag("pin")) {
        uploads.pinAll(blocks, List.copyOf(roots), "");
      } else {
        uploads.keep(blocks, List.copyOf(roots));
      }
    }
    for (Object each : answers) {
      call.response().event(each);
    }
  }

  private void getNode(RpcCall call) throws IOException {
    Codec to = codecNamed(call.text("output-codec").orElse("dag-json"));
    RpcContent.Target target = content.find(call, call.argument("ref"));
    ByteBuffer node =
        convert(Codec.of(target.cid()), target.block().data(), target.path().remainder(), to);
    call.response().stream("text/plain").write(node);
  }

  private static ByteBuffer convert(Codec from, ByteBuffer data, List<String> path, Codec to) {
    long needed;
    try (Reservation unused = Decoding.reserve(from.memoryToParse(data))) {
      needed = from.memoryToConvert(data);
    }
    try (Reservation unused = Decoding.reserve(needed)) {
      Value value = from.decode(data);
      for (String segment : path) {
        // The path has been resolved, so each step is there.
        value =
            value instanceof Value.MapValue map
                ? requireNonNull(map.entries().get(segment))
                : ((Value.ListValue) value).elements().get(Integer.parseInt(segment));
      }
      return ByteBuffer.wrap(to.encode(value));
    }
  }

  private void importCars(RpcCall call) throws IOException {
    MultipartReader parts = call.files("path");
    Set<Cid> roots = new LinkedHashSet<>();
    long count = 0;
    long bytes = 0;
    try (Spool blocks = uploads.newSpool();
        Reservation memory = MemoryShare.DOWNLOADS.pool().open(0)) {
      for (Optional<MultipartReader.Part> part = parts.next();
          part.isPresent();
          part = parts.next()) {
        CarReader car = new CarReader(part.get().content(), limit(call));
        roots.addAll(car.roots());
        memory.resize(limit(call) + (long) ROOT_BYTES * roots.size(), Duration.ofMinutes(1));
        for (Optional<Block> block = car.next(); block.isPresent(); block = car.next()) {
          blocks.accept(block.get());
          count++;
          bytes += block.get().size();
        }
      }
      if (call.flag("pin-roots", !call.flag("local-only"))) {
        Map<Cid, String> failures = uploads.pinComplete(blocks, List.copyOf(roots), "", false);
        for (Cid root : roots) {
          call.response()
              .event(
                  Map.of(
                      "Root",
                      Json.fields(
                          "Cid", link(root), "PinErrorMsg", failures.getOrDefault(root, ""))));
        }
      } else {
        uploads.keep(blocks, List.copyOf(roots));
      }
    } catch (CarException e) {
      throw new RpcException("import failed: " + e.getMessage());
    }
    if (call.flag("stats")) {
      call.response()
          .event(Map.of("Stats", Json.fields("BlockCount", count, "BlockBytesCount", bytes)));
    }
  }

  private void export(RpcCall call) throws IOException {
    RpcContent.Target target = content.find(call, call.argument("root"));
    RpcResponse out = call.response().stream("application/vnd.ipld.car");
    out.write(CarFraming.header(List.of(target.cid())));
    DagBlocks.walk(
        target.backend(),
        target.path().path(),
        true,
        block -> {
          out.write(CarFraming.prefix(block));
          out.write(block.data());
        });
  }

  private static int limit(RpcCall call) {
    return call.flag("allow-big-block") ? HARD_LIMIT : SOFT_LIMIT;
  }

  private static String tooBig(RpcCall call) {
    return call.flag("allow-big-block") ? "the block is past Gangway's limit of 8 MiB" : TOO_BIG;
  }

  private static Codec codecNamed(String name) {
    return Stream.of(Codec.values())
        .filter(codec -> codec.toString().equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                new RpcException(
                    "the codec \""
                        + name
                        + "\" is not supported by Gangway, which has "
                        + List.of(Codec.values())));
  }

  private static Map<String, Object> stat(Block block) {
    return Json.fields("Key", block.cid(), "Size", block.size());
  }

  /** Kubo writes a link in the CID's usual form, whatever {@code cid-base} says. */
  private static Map<String, String> link(Cid cid) {
    return Map.of("/", cid.toString());
  }
}
