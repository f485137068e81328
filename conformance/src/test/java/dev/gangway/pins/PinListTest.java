package dev.gangway.pins;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PinListTest {
  private static final String A = "bafkqaaa";
  private static final String B = "QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn";

  private static String filled(String text) {
    return text.replace("$A", A).replace("$B", B).replace('\'', '"');
  }

  private static List<String> read(String text) throws IOException {
    return PinParsers.list(Utf8.encode(filled(text)));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "$A één, 1\n$B",
        "# a comment, with a cid\n\n  $A\téén, 1 \nhttps://ipfs.io/ipfs/$B/\n",
        "$A recursive één, 1\n$B recursive\n$A indirect",
        "cid,name\n$A,'één, 1'\n$B,",
        "$A\tpinned\téén, 1\n$B\tqueued\t",
        "hash,name,link\n9f86d081,'één, 1',ipfs://$A\n60303ae2,,https://a.test/ipfs/$B",
        "Name,Image CID,Metadata CID\n'één, 1',$A,$B",
        "{'Cid':'$A','Name':'één, 1'}\n{'Cid':'$A','Type':'indirect'}\n{'Cid':'$B'}",
        "sep=;\nMy pins\n\nSize;File name;IPFS Pin Hash\n1;één, 1;$A\n;;\n2;;ipfs://$B",
        "Name\tCID\néén, 1\t$A\nName\tCID\n\t$B",
        "'één, 1',$A\n,$B",
        "[{'name':'één, 1','url':'https://a.test/','cid':'$A'},'$B']",
        "{'count':2,'rows':[{'ipfs_pin_hash':'$A','metadata':{'name':'één, 1'}},\n"
            + "{'ipfs_pin_hash':'$B','metadata':{'name':null}}]}",
        "{'results':[{'delegates':['/ip4/1.2.3.4'],'pin':{'cid':'$A','name':'één,"
            + " 1'}},{'pin':{'cid':'$B'}}]}",
        "{'parts':[{'cid':'$B'}],'root':{'/':'$A'},'name':'één, 1'}\n{'Cid':'$B'}\n",
        "{'Keys':{'$A':{'Name':'één,"
            + " 1'},'$B':{'Type':'recursive'},'bafkqaalb':{'Type':'indirect'}}}"
      })
  void everyFormGivesTheSamePinsHoweverItIsSaved(String form) throws IOException {
    for (String text :
        List.of(
            filled(form),
            "\ufeff" + filled(form).replace("\n", "\r\n"),
            "\n\n" + filled(form).replace('\n', '\r'))) {
      for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE")) {
        assertThat(PinParsers.list(text.getBytes(charset)))
            .as(charset + text)
            .containsExactly("/ipfs/" + A + "=één, 1", "/ipfs/" + B + "=");
      }
    }
  }

  @Test
  void aPathKeepsItsSpacesAndCommas() throws IOException {
    assertThat(read("/ipfs/$A/a b,c\tname\n/ipns/a.test"))
        .containsExactly("ipfs://" + A + "/a%20b,c=name", "/ipns/a.test=");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "$A\n\nphoto.jpg\n$B",
        "cid,name\n$A,\n,lost\n$B,",
        "[\n'$A',\n{'name':'lost'},\n'$B']",
        "cid\n$A\nQmShort\n$B"
      })
  void aBadLineIsNamedAndCostsOnlyItself(String text) throws IOException {
    assertThat(read(text))
        .satisfiesExactly(
            first -> assertThat(first).contains(A),
            bad -> assertThat(bad).startsWith("line 3: "),
            last -> assertThat(last).contains(B));
  }

  @Test
  void whatEndsTheReadingIsNeverSilent() throws IOException {
    assertThat(read("cid,name\n$A,a\n$B,'open\n$A,c"))
        .last()
        .asString()
        .isEqualTo("line 3: a quote is never closed, so the rest was not read");
    assertThat(read("['$A',\n'$B")).last().asString().startsWith("line 2: it is not JSON");
    assertThat(read("['$A'")).last().asString().endsWith("for Array, so the rest was not read");
    assertThat(read("$A\n" + "x".repeat(2 << 20)))
        .last()
        .asString()
        .startsWith("line 2: an entry goes on");
    assertThat(read("PK\3\4\0\0")).singleElement().asString().contains("not a text file");
  }

  @Test
  void severalCidsOnALineAreAllPinned() throws IOException {
    for (String line : List.of("$A $B", "$A,$B")) {
      assertThat(read(line)).hasSize(2).endsWith("/ipfs/" + B + "=");
    }
  }

  @Test
  void aMarkedLineIsFollowed() throws IOException {
    assertThat(read("# failed, followed\n--follow /ipns/a.test\tdocs\n/ipns/b.test"))
        .containsExactly("/ipns/a.test followed=docs", "/ipns/b.test=");
  }
}
