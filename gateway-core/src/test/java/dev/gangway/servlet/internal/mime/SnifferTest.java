package dev.gangway.servlet.internal.mime;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SnifferTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          <?xml version="1.0"?><!-- a --><!DOCTYPE svg [<!ENTITY a "b">]> <svg > | image/svg+xml
          <!doctype HTML>                  | text/html
          <!-- saved --> <p>hello          | text/html
          <!-- art --> <canvas id="c">     | text/html
          <!-- toc --> # Title             | text/plain; charset=utf-8
          <?xml version="1.0"?><feed/>     | application/xml
          Write <html> to start a page     | text/plain; charset=utf-8
          '#!/bin/sh'                      | text/plain; charset=utf-8
          {"a": [1, 2]}                    | application/json
          [section]                        | text/plain; charset=utf-8
          {"a":                            | text/plain; charset=utf-8
          Well, hello.                     | text/plain; charset=utf-8
          %PDF-1.7                         | application/pdf
          """)
  void textIsKnownWithOrWithoutAByteOrderMark(String text, String type) throws IOException {
    assertThat(Sniffer.sniff(text.getBytes(UTF_8), true)).isEqualTo(type);
    if (!text.startsWith("%")) {
      assertThat(Sniffer.sniff(("\ufeff\r\n" + text).getBytes(UTF_8), true)).isEqualTo(type);
      assertThat(Sniffer.sniff(("\ufeff" + text).getBytes(UTF_16LE), true)).isEqualTo(type);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "89504e470d0a1a0a0000000d49484452, image/png", "ffd8ffe000104a464946, image/jpeg",
        "0061736d01000000, application/wasm",
    "000000206674797069736f6d00000200, video/mp4", "000000146674797071742020, video/quicktime",
        "0000001c667479706176696600000000, image/avif",
    "1a45dfa39f4286810142f7810142f2810442f381084282847765626d, video/webm",
        "524946460000000057454250565038, image/webp", "0001020304, application/octet-stream"
  })
  void binaryFormatsAreKnownByTheirMagic(String hex, String type) throws IOException {
    assertThat(Sniffer.sniff(HexFormat.of().parseHex(hex), false)).isEqualTo(type);
  }

  @Property(seed = "1")
  void jsonIsKnownWhereverItsStartIsCut(@ForAll @IntRange(min = 1, max = 47) int length)
      throws IOException {
    byte[] json = "{\"name\": \"a \\u00e9\", \"b\": [false, -1.5e3, null]}".getBytes(UTF_8);
    assertThat(Sniffer.sniff(Arrays.copyOf(json, length), false)).isEqualTo("application/json");
  }

  @Property(seed = "1")
  void anyBytesGetAType(@ForAll byte[] head, @ForAll boolean whole) throws IOException {
    assertThat(Sniffer.sniff(head, whole)).matches("\\w+/[!-~]+(; charset=[\\w-]+)?");
  }

  @ParameterizedTest
  @ValueSource(strings = {"<!---->", "<!doctype x []", "<?", " ", "["})
  void repetitiveTextIsHarmless(String unit) throws IOException {
    assertThat(Sniffer.sniff(unit.repeat(4096 / unit.length()).getBytes(UTF_8), true))
        .startsWith("text/plain");
  }
}
