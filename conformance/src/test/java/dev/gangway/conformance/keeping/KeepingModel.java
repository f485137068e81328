package dev.gangway.conformance.keeping;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * Runs random mixes of changes on one store, and checks after each step that it and its backup keep
 * their {@link Promises}. The changes of a step run at once: as RPC calls to a server, as commands
 * on threads of this process, and as commands in processes of their own.
 */
public final class KeepingModel {
  private static final int AT_ONCE = 4;
  private static final List<String> PROFILE = List.of("--profile", "unixfs-v0-2015");

  private enum Trouble {
    NONE,
    KILL,
    FULL_DISK,
    RESTART
  }

  private enum Kind {
    ADD,
    UPLOAD,
    PIN,
    PIN_DIRECTLY,
    UNPIN,
    PUBLISH,
    POINT,
    REMOVE,
    COLLECT,
    BACK_UP
  }

  private record Change(Kind kind, int item, int name, boolean ownProcess, int killAfterMillis) {}

  private final Random random;
  private final Gangway gangway;
  private final Path filler;
  private final Path backup;
  private final Promises promises = new Promises();
  private final List<IpnsName.Key> keys = new ArrayList<>();
  private Optional<Promises> ofBackup = Optional.empty();
  private Daemon server;

  private KeepingModel(long seed, Path disk, Path backup) {
    this.random = new Random(seed);
    this.gangway = new Gangway(disk.resolve("data"));
    this.filler = disk.resolve("filler");
    this.backup = backup;
  }

  /**
   * Takes the seed, the number of steps, a folder on a small disk of its own, and one for the
   * backup.
   */
  public static void main(String[] args) throws Exception {
    new KeepingModel(Long.parseLong(args[0]), Path.of(args[2]), Path.of(args[3]))
        .run(Integer.parseInt(args[1]));
    System.exit(0);
  }

  private void run(int steps) throws Exception {
    for (int name = 0; name < Promises.NAMES; name++) {
      keys.add((IpnsName.Key) IpnsName.parse(gangway.run("key", "gen", "key" + name).ok()));
    }
    server = gangway.launch("--rpc", "127.0.0.1:0");
    try {
      for (int step = 0; step < steps; step++) {
        step();
      }
      gangway.run("gc").ok();
      gangway.run("verify").ok();
      promises.check(gangway.data(), keys);
      System.out.println("kept");
    } finally {
      server.close();
    }
  }

  private void step() throws Exception {
    Trouble trouble =
        random.nextBoolean()
            ? Trouble.NONE
            : Trouble.values()[random.nextInt(Trouble.values().length)];
    List<Change> changes = choose(trouble);
    System.err.println(trouble + " " + changes);
    Promises before = promises.copy();
    RpcClient rpc = server.rpc();
    if (trouble == Trouble.FULL_DISK) {
      fill(random.nextInt(3) * random.nextInt(200_000));
    }
    Future<?> disturbed =
        trouble == Trouble.KILL
            ? CompletableFuture.runAsync(
                server::close,
                CompletableFuture.delayedExecutor(random.nextInt(150), TimeUnit.MILLISECONDS))
            : CompletableFuture.completedFuture(true);
    List<Boolean> acknowledged = Await.together(changes.size(), i -> apply(changes.get(i), rpc));
    disturbed.get();
    Files.deleteIfExists(filler);
    if (trouble == Trouble.KILL || trouble == Trouble.RESTART) {
      Daemon old = server;
      server = gangway.launch("--rpc", "127.0.0.1:0");
      old.stop();
    }
    if (trouble == Trouble.NONE || trouble == Trouble.RESTART) {
      assertThat(acknowledged).doesNotContain(false);
    }
    for (int i = 0; i < changes.size(); i++) {
      if (changes.get(i).kind() == Kind.BACK_UP) {
        noteBackup(before, acknowledged.get(i));
      }
    }
    promises.check(gangway.data(), keys);
    if (ofBackup.isPresent()) {
      ofBackup.get().check(backup, keys);
    }
  }

  /**
   * A backup may have seen each change of its step, or not. One that was cut short may be the old
   * one.
   */
  private void noteBackup(Promises before, boolean finished) {
    before.weakenTo(promises);
    if (finished) {
      ofBackup = Optional.of(before);
    } else {
      ofBackup.ifPresent(old -> old.weakenTo(before));
    }
  }

  /** The changes of a step are about different items and names, so their order does not matter. */
  private List<Change> choose(Trouble trouble) {
    List<Change> changes = new ArrayList<>();
    while (changes.size() < AT_ONCE) {
      boolean ownProcess = random.nextInt(trouble == Trouble.KILL ? 2 : 8) == 0;
      Change next =
          new Change(
              Kind.values()[random.nextInt(Kind.values().length)],
              random.nextInt(Promises.ITEMS),
              random.nextInt(Promises.NAMES),
              ownProcess,
              trouble == Trouble.KILL ? 300 + random.nextInt(1500) : Integer.MAX_VALUE);
      if (isPossible(next) && changes.stream().noneMatch(other -> clash(next, other))) {
        changes.add(next);
      }
    }
    return changes;
  }

  private boolean isPossible(Change change) {
    return switch (change.kind()) {
      case UNPIN -> promises.pinned.contains(change.item());
      case PIN, PIN_DIRECTLY, POINT, REMOVE ->
          promises.pinned.contains(change.item()) || promises.imported.contains(change.item());
      default -> true;
    };
  }

  private static boolean clash(Change one, Change other) {
    Set<Kind> naming = Set.of(Kind.PUBLISH, Kind.POINT);
    return one.item() == other.item()
        || (one.kind() == Kind.BACK_UP && other.kind() == Kind.BACK_UP)
        || (naming.contains(one.kind())
            && naming.contains(other.kind())
            && one.name() == other.name());
  }

  private boolean apply(Change change, RpcClient rpc) {
    int item = change.item();
    Cid root = Promises.rootOf(item);
    byte[] content = Promises.contentOf(item);
    String key = "key" + change.name();
    return switch (change.kind()) {
      case ADD -> noted(command(change, content, "add", "-", PROFILE), promises.imported, item);
      case UPLOAD -> noted(call(rpc, "add", Map.of("file", content)), promises.pinned, item);
      case PIN -> noted(call(rpc, "pin/add?arg=" + root, Map.of()), promises.pinned, item);
      case PIN_DIRECTLY -> {
        call(rpc, "pin/add?recursive=false&arg=" + root, Map.of());
        yield true; // It is rightly refused if there is a recursive pin, which must then stay.
      }
      case UNPIN -> promises.pinned.remove(item) && call(rpc, "pin/rm?arg=" + root, Map.of());
      case PUBLISH ->
          noted(
              named(change, () -> command(change, content, "publish", "-", "--key", key, PROFILE)),
              promises.pinned,
              item);
      case POINT ->
          named(change, () -> call(rpc, "name/publish?key=" + key + "&arg=" + root, Map.of()));
      case REMOVE -> {
        promises.imported.remove(item);
        promises.pinned.remove(item);
        promises.removed.forEach(items -> items.add(item));
        yield command(change, new byte[0], "remove", root);
      }
      case COLLECT ->
          item % 3 == 0
              ? call(rpc, "repo/gc", Map.of())
              : command(change, new byte[0], "gc", item % 3 == 1 ? List.of("--quick") : List.of());
      case BACK_UP -> command(change, new byte[0], "backup", backup);
    };
  }

  private boolean named(Change change, BooleanSupplier publish) {
    promises.values.get(change.name()).add(change.item());
    boolean acknowledged = publish.getAsBoolean();
    if (acknowledged) {
      promises.values.get(change.name()).retainAll(Set.of(change.item()));
      promises.removed.get(change.name()).remove(change.item());
    }
    return acknowledged;
  }

  private static boolean noted(boolean acknowledged, Set<Integer> items, int item) {
    if (acknowledged) {
      items.add(item);
    }
    return acknowledged;
  }

  private static boolean call(RpcClient rpc, String call, Map<String, byte[]> files) {
    try {
      HttpResponse<String> answer = rpc.upload(call, files);
      if (answer.statusCode() != 200) {
        System.err.println(call + ": " + answer.body());
      }
      return answer.statusCode() == 200;
    } catch (Exception killed) {
      System.err.println(call + ": " + killed);
      return false;
    }
  }

  private boolean command(Change change, byte[] input, String name, Object... arguments) {
    if (!change.ownProcess()) {
      Command.Result result = gangway.pipe(input, name, arguments);
      if (result.status() != 0) {
        System.err.println(name + ": " + result.err());
      }
      return result.status() == 0;
    }
    try {
      Path file = Files.write(backup.resolveSibling("input-" + change.item()), input);
      Process process =
          gangway
              .command(name, arguments)
              .builder()
              .redirectInput(file.toFile())
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      process.waitFor(change.killAfterMillis(), TimeUnit.MILLISECONDS);
      return process.destroyForcibly().waitFor() == 0;
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private void fill(int leaving) {
    Command.shell("cat /dev/zero > \"$1\" || truncate -s \"-$2\" \"$1\"", filler, leaving)
        .run()
        .ok();
  }
}
