package dev.gangway.servlet.internal.http;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AcceptEncodingTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "gzip, deflate, br, zstd|[[br, zstd, gzip]]",
        "GZIP;q=1, br;q=0.5|[[gzip], [br]]",
        "*, br;q=0|[[zstd, gzip]]",
        "gzip;q=0.5, identity|[]",
        "x-gzip|[[gzip]]",
        "*;q=0|[]",
        "''|[]",
        ";,=|[]"
      })
  void codingsAreRankedByTheirQualities(String header, String expected) {
    assertThat(AcceptEncoding.rank(header, List.of("br", "zstd", "gzip"))).hasToString(expected);
  }
}
