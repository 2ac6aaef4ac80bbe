package io.tandem.articles.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tandem.articles.article.Draft;
import io.tandem.articles.client.ArticleClient;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HttpInterfaceTest {
  private static final String JSON = "application/json";
  private static final String REFUSED =
      "{\"title\":\"T\",\"authors\":[\"A\"],\"keywords\":[\"no\"]}";
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private static ArticleServer server;

  @BeforeAll
  static void start() throws StartupException {
    server = new ArticleServer(0, new Storage.Url("jdbc:h2:mem:http"));
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @Test
  void article_isPostedFoundAndDeleted() throws Exception {
    String body =
        """
        {"title": "<b>Recovery</b>", "authors": ["Härder, Theo"], "keywords": ["C++ & more"]}
        """;
    HttpResponse<String> created = post("/api/articles", JSON, body);
    String location = created.headers().firstValue("Location").orElseThrow();

    assertThat(created.statusCode()).isEqualTo(201);
    assertThat(json(created).at("/authors/0").asText()).isEqualTo("Theo Härder");
    assertThat(json(send("GET", location))).isEqualTo(json(created));
    assertThat(json(send("GET", "/api/articles?author=&keyword=c%2B%2B+%26+more")).at("/articles"))
        .containsExactly(json(created));
    assertError(post("/api/articles", JSON, body), 409);
    assertThat(send("DELETE", location).statusCode()).isEqualTo(204);
    assertError(send("DELETE", location), 404);
    assertError(send("GET", location), 404);
  }

  @Test
  void import_storesTheGoodEntries_once() throws Exception {
    String file = "@misc{a, title = {A}}\n@misc{b, title = {B\n@misc{c, title = {C}}";

    JsonNode first = json(post("/api/import", "application/x-bibtex", file));
    JsonNode second = json(post("/api/import", "application/x-bibtex", file));

    assertThat(first.at("/added").asInt()).isEqualTo(2);
    assertThat(first.at("/broken/0/line").asInt()).isEqualTo(2);
    assertThat(second.at("/added").asInt()).isZero();
    assertThat(second.at("/alreadyStored").asInt()).isEqualTo(2);
    assertError(post("/api/import", "application/x-bibtex", "no entries"), 400);
    assertError(post("/api/import?encoding=none", "application/x-bibtex", file), 400);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "null",
        "{",
        "[]",
        "{'authors':['A'],'keywords':['no']}",
        "{'title':7,'authors':['A'],'keywords':['no']}",
        "{'title':'T','authors':'A','keywords':['no']}",
        "{'title':'T','authors':[null],'keywords':['no']}",
        "{'title':'T','authors':[],'keywords':['no']}",
        "{'title':'a\\u0000b','authors':['A'],'keywords':['no']}",
        "{'title':'T','authors':['A'],'keywords':['no'],'year':1}",
        "{'title':'T','authors':['A'],'keywords':['no']} {}"
      })
  void post_badArticle_is400(String body) throws Exception {
    assertError(post("/api/articles", JSON, body.replace('\'', '"')), 400);
    assertNothingWritten();
  }

  @ParameterizedTest
  @CsvSource({
    "GET, /api/articles/x, 400",
    "GET, /api/articles?limit=1001, 400",
    "GET, /api/articles?offset=-1, 400",
    "GET, /api/articles?auther=x, 400",
    "GET, /api/articles?author=x&author=y, 400",
    "GET, /api/articles?match=some, 400",
    "GET, /api/articles/a%00b, 400",
    "DELETE, /api/articles/a%00b, 400",
    "GET, /nowhere, 404",
    "PUT, /api/articles, 405"
  })
  void badRequest_getsAJsonError(String method, String path, int status) throws Exception {
    assertError(send(method, path), status);
  }

  @Test
  void post_asAFormOrFromAnotherOrigin_isRefused() throws Exception {
    BodyPublisher body = BodyPublishers.ofString(REFUSED);

    assertError(post("/api/articles", "text/plain", REFUSED), 415);
    assertError(post("/api/import", "text/plain", "title,tags\nT,no"), 415);
    assertError(
        send("POST", "/api/articles", body, "Content-Type", JSON, "Origin", "http://localhost:1"),
        403);
    assertNothingWritten();
    assertThat(send("GET", "/api/articles", body, "Origin", server.url().toString()).statusCode())
        .isEqualTo(200);
  }

  @Test
  void root_isThePage_whichNoOtherSiteMayFrame() throws Exception {
    HttpResponse<String> page = send("GET", "/");

    assertThat(page.body()).contains("<h1>Articles</h1>");
    assertThat(page.headers().firstValue("Content-Security-Policy").orElseThrow())
        .contains("default-src 'self'", "frame-ancestors 'none'");
  }

  @Test
  void find_isPaged_andMatchesPartsOnRequest() throws Exception {
    String file = "title;author;tags\nA;Zoë Quill;ink\nB;Zoë Quill;pens\nC;Al Quillon;pens";
    assertThat(json(post("/api/import", "text/csv", file)).at("/added").asInt()).isEqualTo(3);

    JsonNode page = json(send("GET", "/api/articles?author=quil&match=part&offset=2&limit=2"));

    assertThat(page.at("/total").asInt()).isEqualTo(3);
    assertThat(page.at("/articles")).hasSize(1);
    assertThat(titles("author=quil")).isEmpty();
    assertThat(titles("author=QUILL,+zoe&match=part")).containsExactlyInAnyOrder("A", "B");
    assertThat(titles("keyword=pen&match=part")).containsExactlyInAnyOrder("B", "C");
    assertThat(titles("author=zo&keyword=pen&match=part")).containsExactly("B");
  }

  @Test
  void storedPath_isOnlyText(@TempDir Path folder) throws Exception {
    Path file = Files.writeString(folder.resolve("paper.txt"), "The contents");
    Draft draft = new Draft("T", List.of("A"), List.of("path"), file.toString(), null);
    String at = "/api/articles/" + new ArticleClient(server.url()).add(draft).id();

    assertThat(send("GET", at).body()).contains("paper.txt").doesNotContain("The contents");
    assertError(send("GET", file.toUri().getRawPath()), 404);
    assertThat(send("DELETE", at).statusCode()).isEqualTo(204);
    assertThat(file).hasContent("The contents");
  }

  @Test
  void anotherHostName_isRefused() throws Exception {
    assertThat(statusLine("GET /api/articles HTTP/1.1\r\nHost: localhost.example\r\n\r\n"))
        .isEqualTo("HTTP/1.1 403");
  }

  @ParameterizedTest
  @CsvSource({"articles, application/json, 1048577", "import, text/csv, 67108865"})
  void largeBody_isRefused_withoutWaitingForIt(String path, String type, long length)
      throws Exception {
    String head = "POST /api/" + path + " HTTP/1.1\r\nHost: localhost\r\nContent-Type: " + type;

    assertThat(statusLine(head + "\r\nContent-Length: " + length + "\r\n\r\n"))
        .isEqualTo("HTTP/1.1 413");
  }

  @Test
  void largeChunkedBody_isRefused() throws Exception {
    byte[] body = (REFUSED + " ".repeat(1 << 20)).getBytes(UTF_8);
    BodyPublisher chunked = BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body));

    assertError(send("POST", "/api/articles", chunked, "Content-Type", JSON), 413);
    assertNothingWritten();
  }

  private static List<String> titles(String query) throws Exception {
    return json(send("GET", "/api/articles?" + query)).findValuesAsText("title");
  }

  private static void assertNothingWritten() throws Exception {
    assertThat(json(send("GET", "/api/articles?keyword=no")).get("total").asInt()).isZero();
  }

  private static void assertError(HttpResponse<String> reply, int status) throws IOException {
    assertThat(reply.statusCode()).as(reply.body()).isEqualTo(status);
    assertThat(json(reply).path("error").asText()).isNotBlank();
  }

  /** For headers that the JDK's client will not send. */
  private static String statusLine(String request) throws IOException {
    try (Socket socket = new Socket(server.url().getHost(), server.url().getPort())) {
      socket.setSoTimeout(5000);
      socket.getOutputStream().write(request.getBytes(UTF_8));
      return new String(socket.getInputStream().readNBytes(12), UTF_8);
    }
  }

  private static HttpResponse<String> post(String path, String type, String body) throws Exception {
    return send("POST", path, BodyPublishers.ofString(body), "Content-Type", type);
  }

  private static HttpResponse<String> send(String method, String path) throws Exception {
    return send(method, path, BodyPublishers.noBody(), "Accept", "*/*");
  }

  private static HttpResponse<String> send(
      String method, String path, BodyPublisher body, String... headers) throws Exception {
    HttpRequest.Builder request = HttpRequest.newBuilder(server.url().resolve(path));
    return HTTP.send(
        request.method(method, body).headers(headers).build(), BodyHandlers.ofString());
  }

  private static JsonNode json(HttpResponse<String> reply) throws IOException {
    return new ObjectMapper().readTree(reply.body());
  }
}
