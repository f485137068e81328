package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Gangway;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CommandLineTest {
  @TempDir Path temp;

  /** Returns what bash offers for the last word. */
  private List<String> complete(String line) throws IOException {
    Path script =
        Files.writeString(
            temp.resolve("completion.bash"), new Gangway(temp).run("completion").ok());
    List<Object> words =
        new ArrayList<>(
            List.of(
                "bash",
                "-c",
                "source \"$0\"; COMP_LINE=\"$*\"; COMP_WORDS=(\"$@\"); COMP_CWORD=$(($# - 1));"
                    + " _complete_gangway; printf '%s\\n"
                    + "' \"${COMPREPLY[@]}\"",
                script));
    words.addAll(List.of(line.split(" ", -1)));
    return new Command(words).run().ok().lines().toList();
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void completionKnowsEveryFlagActionAndChoice() throws IOException {
    assertThat(complete("gangway serve --"))
        .containsAll(
            Schema.SERVE.stream()
                .flatMap(
                    setting ->
                        Stream.of(
                            "--" + setting.key(),
                            setting.shape() == Setting.Shape.SWITCH
                                ? "--no-" + setting.key()
                                : "--data"))
                .toList());
    assertThat(complete("gangway peers ban")).containsExactlyInAnyOrder("ban", "bans");
    assertThat(complete("gangway serve --upstream-mode ")).containsExactly("car", "block");
    assertThat(complete("gangway import --fr")).containsExactly("--from-kubo");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "peers list --router",
        "peers add a.example --client",
        "peers unban 192.0.2.1 --for 1h",
        "peers probe x --reason y",
        "get bafkqaaa --offline -o - --max-expansion 1",
        "import a.car --from-kubo 127.0.0.1:9",
        "import"
      })
  void aFlagThatDoesNotApplyIsAnError(String line) {
    String[] words = line.split(" ", 2);
    Command.Result result =
        new Gangway(temp)
            .run(words[0], (Object[]) (words.length > 1 ? words[1].split(" ", -1) : new String[0]));
    assertThat(result.status()).isEqualTo(2);
    assertThat(result.err()).containsAnyOf("does not apply", "give either");
  }
}
