package dev.gangway.policy.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ListContentTest {
  private static final Cid BLOCK = Block.of(Multicodec.RAW, UTF_8.encode("denied")).cid();

  private static boolean denies(ListContent content) {
    return new Denylists(content.rules()).deniesBlock(BLOCK);
  }

  @Test
  void linesAddedToALargeListAreReadAloneAndAnyOtherEditInFull(@TempDir Path temp)
      throws IOException {
    String hashes =
        IntStream.range(0, 20_000)
            .mapToObj(i -> "//%016x%048d\n".formatted(i + 1, 0))
            .collect(Collectors.joining());
    Path file = Files.writeString(temp.resolve("list"), "/ipfs/" + BLOCK + "\n" + hashes);
    ListContent first = ListContent.NONE.reread(file, false);
    assertThat(denies(first)).isTrue();

    Files.writeString(file, "!/ipfs/" + BLOCK + "\noops\n", StandardOpenOption.APPEND);
    ListContent longer = first.reread(file, false);
    assertThat(denies(longer)).isFalse();
    assertThat(longer.rules()).hasSize(2).startsWith(first.rules().get(0));
    assertThat(longer.latest().problems()).singleElement().asString().startsWith("line 20003 ");

    Files.writeString(file, "#ipfs/" + BLOCK + "\n" + hashes);
    ListContent edited = longer.reread(file, false);
    assertThat(denies(edited)).isFalse();
    assertThat(edited.rules()).hasSize(1).doesNotContain(first.rules().get(0));
  }
}
