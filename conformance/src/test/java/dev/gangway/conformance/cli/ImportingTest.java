package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ImportingTest {
  @TempDir Path temp;
  private Gangway gangway;

  @BeforeEach
  void start() {
    gangway = new Gangway(temp.resolve("data"));
  }

  @Test
  void addSaysWhatItLeftOut() throws IOException {
    Path site = Files.createDirectories(temp.resolve("site/.well-known")).getParent();
    assertThat(gangway.run("add", site).err()).contains("Left out .well-known/", "--hidden");
    assertThat(gangway.run("add", "--hidden", site).err()).isEmpty();
  }

  @Test
  void theSameContentInAnotherOrderIsTheSameImportUnlessItHasAnotherName() throws IOException {
    Path site = Files.createDirectory(temp.resolve("site"));
    Files.writeString(site.resolve("a"), "a");
    Files.writeString(site.resolve("b"), "b");
    String root = gangway.run("add", site).ok();
    gangway.run("get", "--offline", root, "-o", temp.resolve("site.car")).ok();
    String before = gangway.run("list").ok();
    gangway
        .run(
            "import",
            Files.copy(
                temp.resolve("site.car"),
                Files.createDirectory(temp.resolve("other")).resolve("site")))
        .ok();
    assertThat(gangway.run("list").ok()).isEqualTo(before);

    gangway.run("import", temp.resolve("site.car")).ok();
    assertThat(gangway.run("list").ok()).hasLineCount(2).startsWith(before).endsWith("site.car");
    assertThat(gangway.run("verify").ok()).contains("3 blocks: all intact");
  }

  @Test
  void requireCompleteStoresNothingUnlessTheWholeDagIsThere() {
    Dags dags = new Dags();
    Cid leaf = dags.text("leaf");
    Cid folder = dags.directory(Map.of("leaf", leaf));
    Cid root = dags.directory(Map.of("folder", folder));
    Function<List<Cid>, Command.Result> importing =
        blocks -> gangway.pipe(dags.carOf(blocks), "import", "--require-complete", "-");

    Command.Result refused = importing.apply(List.of(root, folder));
    assertThat(refused.status()).isEqualTo(1);
    assertThat(refused.err()).contains("not complete", leaf.toString());
    assertThat(gangway.run("list").ok()).isEmpty();

    gangway.importCar(dags.carOf(List.of(folder))).ok();
    assertThat(importing.apply(List.of(root)).err())
        .as("below a block that was stored before")
        .contains(leaf.toString());
    Cid unrelated = dags.directory(Map.of("absent", Dags.absent("x")));
    assertThat(importing.apply(List.of(root, unrelated, leaf)).ok()).isEqualTo(root.toString());
  }
}
