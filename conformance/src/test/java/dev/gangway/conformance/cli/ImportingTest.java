package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Gangway;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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
}
