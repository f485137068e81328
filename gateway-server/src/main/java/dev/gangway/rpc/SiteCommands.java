package dev.gangway.rpc;

import dev.gangway.block.Block;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.config.Values;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.publish.Deploys;
import dev.gangway.publish.Keys;
import dev.gangway.publish.RecordTerms;
import dev.gangway.publish.Spool;
import dev.gangway.sites.SiteReport;
import dev.gangway.sites.Sites;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * The calls behind {@code publish}, {@code versions} and {@code rollback} with {@code --to}. Kubo
 * has none of them.
 */
record SiteCommands(Sites sites, Uploads uploads, Caller caller) {
  /**
   * Tells the client that the DAG is not whole, so that it asks about every block and sends again.
   */
  private static final int NOT_WHOLE = 409;

  Map<String, RpcCommand> all() {
    return Map.of(
        "site/versions",
            new RpcCommand(
                "key", call -> call.response().result(sites.report(keyOf(call)).fields())),
        "site/missing", new RpcCommand("", this::missing),
        "site/deploy", new RpcCommand("key name ttl lifetime keep strict", this::deploy),
        "site/rollback", new RpcCommand("key", this::rollBack));
  }

  private void missing(RpcCall call) throws IOException {
    List<String> missing = new ArrayList<>();
    for (String cid : call.allArguments("cid")) {
      RequestBudget.sent(cid.length());
      if (!sites.store().contains(Cid.parse(cid))) {
        missing.add(cid);
      }
    }
    call.response().result(Map.of("missing", missing));
  }

  /** The upload is a CAR that names the root, and has the blocks that the store lacks. */
  private void deploy(RpcCall call) throws IOException {
    Deploys.Order order =
        new Deploys.Order(
            keyOf(call),
            call.pinName("name"),
            RecordTerms.of(call.duration("lifetime"), call.duration("ttl")),
            call.parsed("keep", Values::positive).map(OptionalInt::of).orElse(OptionalInt.empty()));
    try (Spool blocks = uploads.newSpool()) {
      Cid root = spool(call, blocks);
      RequestBudget.pause();
      List<String> warnings = new ArrayList<>();
      SiteReport report =
          sites.deploy(
              uploads.publications().deploys(),
              order,
              sink -> {
                blocks.writeTo(sink);
                return List.of(root);
              },
              call.flag("strict"),
              warnings::add);
      uploads.stored().accept(List.of(root));
      call.response().result(report.plus(warnings).fields());
    } catch (Sites.Refused refused) {
      throw new RpcException(
          422, Utf8.decode(Json.line(Map.of("refused", refused.faults()))).strip());
    } catch (GatewayException e) {
      if (e.kind() == GatewayException.Kind.MISSING_BLOCK) {
        throw new RpcException(NOT_WHOLE, "nothing was published: " + e.getMessage());
      }
      throw e;
    }
  }

  private void rollBack(RpcCall call) throws IOException {
    String label = keyOf(call);
    RequestBudget.pause();
    SiteReport report =
        sites.rollBack(uploads.publications().deploys(), label, call.given().stream().findFirst());
    call.response().result(report.fields());
  }

  private static Cid spool(RpcCall call, Spool blocks) throws IOException {
    MultipartReader parts = call.files("car");
    try (Reservation memory = MemoryShare.DOWNLOADS.pool().open(0)) {
      memory.resize(BlockCommands.SOFT_LIMIT, Duration.ofMinutes(1));
      InputStream upload =
          parts.next().orElseThrow(() -> new RpcException(400, "expected a CAR")).content();
      CarReader car = new CarReader(upload, BlockCommands.SOFT_LIMIT);
      for (Optional<Block> block = car.next(); block.isPresent(); block = car.next()) {
        try {
          blocks.accept(block.get());
        } catch (IOException full) {
          // The client reads no answer until it has sent all, so it would see only a broken
          // connection.
          blocks.close();
          upload.transferTo(OutputStream.nullOutputStream());
          throw full;
        }
      }
      if (car.roots().size() != 1 || parts.next().isPresent()) {
        throw new RpcException(400, "expected one CAR, with one root");
      }
      return car.roots().get(0);
    }
  }

  /** The scope is checked first, so that a token cannot find out which other keys there are. */
  private String keyOf(RpcCall call) throws IOException {
    String key = call.text("key").orElse(caller.defaultKey());
    caller.requireKey(new Keys(sites.store().directory()).labelOf(key).orElse(key));
    return sites.labelOf(key);
  }
}
