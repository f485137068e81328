package dev.gangway.remote;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class PeerRecordReaderTest {
  @Property(seed = "1")
  void everyLineIsOneRecordWhateverEndsIt(
      @ForAll @Size(max = 20) List<@IntRange(max = 999) Integer> ids,
      @ForAll boolean crlf,
      @ForAll boolean finalBreak)
      throws IOException {
    String end = crlf ? "\r\n\r\n" : "\n";
    String text =
        ids.stream()
            .map(id -> "{\"ID\":\"" + id + "\",\"Addrs\":null}")
            .collect(Collectors.joining(end, "", finalBreak ? end : ""));
    List<Integer> read = new ArrayList<>();
    PeerRecordReader.readLines(
        new ByteArrayInputStream(text.getBytes(UTF_8)),
        record -> read.add(Integer.valueOf(record.id())));
    assertThat(read).isEqualTo(ids);
  }

  @Test
  void anEndlessAnswerIsLeft() throws IOException {
    List<PeerRecord> read = new ArrayList<>();
    InputStream lines = new ByteArrayInputStream("{}\n".repeat(1 << 20).getBytes(UTF_8));
    PeerRecordReader.readLines(lines, read::add);
    assertThat(read).hasSize(200);
    assertThat(lines.available()).isGreaterThan(2 << 20);
  }

  @Test
  void recordsOfNoUseAndBadLinesHideNoOther() {
    List<String> read = new ArrayList<>();
    String text = "{\"ID\":\"useless\"}\n".repeat(300) + "{oops\n{\"ID\":\"good\"}";
    assertThatThrownBy(
            () ->
                PeerRecordReader.readLines(
                    new ByteArrayInputStream(text.getBytes(UTF_8)),
                    record -> record.id().equals("good") && read.add(record.id())))
        .hasMessageContaining("not JSON");
    assertThat(read).containsExactly("good");
  }
}
