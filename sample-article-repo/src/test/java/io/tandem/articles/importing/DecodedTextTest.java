package io.tandem.articles.importing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.charset.Charset;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DecodedTextTest {
  private static final Charset POLISH = Charset.forName("windows-1250");

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void of_byteOrderMark_outranksTheStatedEncoding(String encoding) throws Exception {
    byte[] bytes = "\uFEFFKapałka\r\nb\rc\n".getBytes(Charset.forName(encoding));

    assertThat(DecodedText.of(bytes, POLISH))
        .isEqualTo(new DecodedText("Kapałka\nb\nc\n", List.of()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void of_unmarkedUnicode(String encoding) throws Exception {
    byte[] bytes = "Kapałka".getBytes(Charset.forName(encoding));

    assertThat(DecodedText.of(bytes, null).text()).isEqualTo("Kapałka");
  }

  @Test
  void of_statedOrDeclaredCodePage_isUsed() throws Exception {
    assertThat(DecodedText.of("Kapałka".getBytes(POLISH), POLISH).text()).isEqualTo("Kapałka");
    assertThat(DecodedText.of("% Encoding: Cp1250\nKapałka".getBytes(POLISH), null).text())
        .endsWith("Kapałka");
  }

  @Test
  void of_unknownCodePage_guessesAloud() throws Exception {
    DecodedText decoded = DecodedText.of("a\nHärder".getBytes(ISO_8859_1), null);

    assertThat(decoded.text()).isEqualTo("a\nHärder");
    assertThat(decoded.warnings()).extracting(Remark::line).containsExactly(2);
  }

  @Test
  void of_utf8WithAStrayByte_keepsBoth() throws Exception {
    byte[] bytes = "Kapałka\n\nx".getBytes(UTF_8);
    bytes[bytes.length - 1] = (byte) 0xE4;

    DecodedText decoded = DecodedText.of(bytes, null);

    assertThat(decoded.text()).isEqualTo("Kapałka\n\nä");
    assertThat(decoded.warnings()).extracting(Remark::line).containsExactly(3);
  }

  @Test
  void of_wrongStatedEncoding_namesTheLine() {
    assertThatThrownBy(() -> DecodedText.of("a\nä".getBytes(UTF_8), US_ASCII))
        .hasMessageStartingWith("Line 2 is not valid US-ASCII");
  }

  @ParameterizedTest
  @CsvSource({"windows-1251, Транзакции", "GBK, 事务内存", "Shift_JIS, 並行制御", "EUC-KR, 트랜잭션"})
  void of_codePageOfAnotherScript_mustBeStated(Charset charset, String word) throws Exception {
    byte[] file = ("title\n" + word).getBytes(charset);

    assertThatThrownBy(() -> DecodedText.of(file, null)).hasMessageContaining("Line 2 is neither");
    assertThat(DecodedText.of(file, charset).text()).endsWith(word);
  }
}
