package io.tandem.articles.page;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.openqa.selenium.Keys.ENTER;
import static org.openqa.selenium.Keys.ESCAPE;
import static org.openqa.selenium.Keys.TAB;

import com.sun.net.httpserver.HttpServer;
import io.tandem.articles.article.Draft;
import io.tandem.articles.client.ArticleClient;
import io.tandem.articles.demo.Demo;
import io.tandem.articles.repository.Window;
import io.tandem.articles.server.ArticleServer;
import io.tandem.articles.server.Storage;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.support.ui.FluentWait;

/** Runs in the profile {@code browser}, and leaves pictures in {@code target/screenshots}. */
@Tag("browser")
class PageTest {
  private static final String DATABASE = "jdbc:h2:mem:page";

  @TempDir static Path folder;
  private static ChromeDriver browser;

  private ArticleServer server;
  private ArticleClient client;

  @BeforeAll
  static void startBrowser() {
    browser = Chromium.start(folder.resolve("profile"));
  }

  @AfterAll
  static void stopBrowser() {
    if (browser != null) {
      browser.quit();
    }
  }

  @BeforeEach
  void open() throws Exception {
    server = new ArticleServer(0, new Storage.Url(DATABASE));
    client = new ArticleClient(server.url());
    client.importFile(Demo.builtInFile(), null, progress -> {});
    resize(1180, 860);
    browser.get(server.url().toString());
    await("#count", "10 articles");
  }

  @AfterEach
  void close() {
    browser.get("about:blank");
    server.close();
    assertThat(browser.manage().logs().get("browser").getAll())
        .noneMatch(entry -> entry.getMessage().matches("(?s).*(Uncaught|Content Security).*"));
  }

  @Test
  void search_narrowsAsYouType_byAuthorKeywordOrBoth() throws Exception {
    client.add(new Draft("One", List.of("Zoë Quill"), List.of("xylophones")));
    client.add(new Draft("Two", List.of("Zoë Quill"), List.of("other")));
    client.add(new Draft("Three", List.of("Someone Else"), List.of("xylophones")));

    find("#author").sendKeys("QUI zoe");
    await("#count", "2 articles found");
    assertThat(titles()).containsExactly("One", "Two");
    find("#keyword").sendKeys("xylo");
    await("#count", "1 article found");
    assertThat(titles()).containsExactly("One");
    find(".keywords button").click();
    await("#count", "2 articles found");
    assertThat(titles()).containsExactly("One", "Three");
    find("#keyword").sendKeys("!");
    await("#empty", "No article matches.");
  }

  @Test
  void keyboardAlone_addsRemovesUndoesAndCompares() throws Exception {
    tabTo("#add");
    press(ENTER, "Sagas", TAB, "Quill, Zoë; Ken Salem", TAB, "long, nested", ENTER);
    await("#notices", "Added “Sagas”.");
    assertThat(client.find("Zoë Quill", "nested", Window.FIRST).total()).isEqualTo(1);

    tabTo("#articles li:last-child .remove");
    press(ENTER);
    await("#count", "10 articles");
    assertThat(titles()).doesNotContain("Sagas");
    await(":focus", "Undo");
    press(ENTER);
    await("#notices", "Added “Sagas”.");

    tabTo("#add");
    press(ENTER, "Sagas", TAB, "Zoë Quill; Ken Salem", TAB, "long; nested", ENTER);
    await("#add-error", "stored already");
    screenshot("add");
    press(ESCAPE);
    tabTo("#compare");
    press(ENTER);
    await("#comparison", "agree on 11 articles");
  }

  @Test
  void droppedFile_isImported_withItsBrokenRowsNamed() throws Exception {
    Path file =
        Files.writeString(folder.resolve("a.csv"), "Title;Authors;Tags\nA;;x\n;B;y\nC;D;\n");

    drop(file);

    await("#notices", "a.csv: added 2 articles, 0 already stored, 1 broken.");
    assertThat(find("#notices").getText())
        .contains("1 without authors", "1 without keywords", "Line 3, skipped");
    assertThat(titles()).contains("A", "C");
    screenshot("import");

    find("#file").sendKeys(file.toString());
    await("#notices", "added 0 articles, 2 already stored");
    drop(Files.writeString(folder.resolve("b.txt"), "Nothing of use"));
    await("#notices", "b.txt: The file has no BibTeX entries");
  }

  @Test
  void oldCodePage_isRefused_untilItIsChosen() throws Exception {
    Path file =
        Files.write(folder.resolve("old.csv"), "title,tags\nТранзакции,k".getBytes("windows-1251"));

    drop(file);
    await("#notices", "give its encoding");
    find("#encoding").sendKeys("Cyrillic");
    drop(file);

    await("#articles", "Транзакции");
    assertThat(browser.findElements(By.cssSelector("option[value]:not([value=''])")))
        .isNotEmpty()
        .allMatch(option -> Charset.isSupported(option.getDomAttribute("value")));
  }

  @Test
  void longImport_showsProgress() throws Exception {
    String rows = "title,authors,keywords\n" + "Same,Jim Gray,k\n".repeat(5000) + "Last,Held,k\n";
    try (Connection other = DriverManager.getConnection(DATABASE);
        Statement statement = other.createStatement()) {
      // The second batch waits for this row.
      other.setAutoCommit(false);
      statement.execute("INSERT INTO authors VALUES ('held', 'Held')");

      drop(Files.writeString(folder.resolve("long.csv"), rows));

      await("#importing", "5,000 of 5,001");
      other.rollback();
    }
    await("#notices", "added 2 articles");
  }

  @Test
  void longList_isPaged_andLosingTheLastPageGoesBack() throws Exception {
    server
        .repository()
        .insertAll(
            IntStream.range(0, 11)
                .mapToObj(i -> new Draft("T" + i, List.of("A"), List.of("k")))
                .toList());
    browser.navigate().refresh();
    await("#range", "1–20 of 21");

    find("#next").click();
    await("#range", "21–21 of 21");
    find(".remove").click();

    await("#count", "20 articles");
    assertThat(titles()).hasSize(20);
  }

  @Test
  void panel_followsOtherClients_andShowsADifference() throws Exception {
    client.add(new Draft("T", List.of("A"), List.of("k")));
    for (int i = 0; i < 40; i++) {
      client.find("A", null, Window.FIRST);
    }
    await("#cacheHits", String.valueOf(server.repository().cacheStats().hits()));
    assertThat(Long.parseLong(find("#commits").getText())).isGreaterThanOrEqualTo(3);
    assertThat(find("#reruns").getText()).isEqualTo("0");

    try (Connection outsider = DriverManager.getConnection(DATABASE);
        Statement statement = outsider.createStatement()) {
      statement.execute("DELETE FROM article_keywords WHERE name_key = 'k'");
    }
    find("#compare").click();
    await("#comparison", "Only memory has \"k\"");

    server.close();
    await("#live", "No answer");
  }

  @Test
  void markupInAnyField_staysText() throws Exception {
    String markup = "<img src=x onerror=alert(1)><b>";
    client.add(new Draft(markup, List.of(markup), List.of(markup), markup, markup));

    find("#author").sendKeys(markup);
    await("#count", "1 article found");
    for (String field : List.of("h3", ".authors", ".keywords", ".file")) {
      assertThat(find(field).getText()).isEqualTo(markup);
    }
    find(".remove").click();
    await("#notices", markup);
    assertThat(browser.findElements(By.cssSelector("main img, main b"))).isEmpty();
  }

  @Test
  void phone_needsNoSidewaysScrolling() throws Exception {
    resize(375, 740);
    screenshot("phone");
    String word = "W".repeat(200);
    client.add(new Draft(word, List.of(word), List.of(word), word, null));

    find("#author").sendKeys("wwww");
    await("#count", "1 article found");
    find("#compare").click();
    await("#comparison", "agree");
    find("#add").click();

    assertThat(browser.executeScript("return document.documentElement.scrollWidth"))
        .isEqualTo(375L);
    assertThat(find("dialog").getRect().getWidth()).isLessThan(375);
  }

  @Test
  void anotherSitesPage_cannotWrite() throws Exception {
    HttpServer site =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    site.createContext(
        "/",
        exchange -> {
          try (exchange) {
            exchange.sendResponseHeaders(200, 0);
            exchange.getResponseBody().write("Another site".getBytes(UTF_8));
          }
        });
    site.start();
    try {
      browser.get("http://127.0.0.1:" + site.getAddress().getPort());
      browser.executeAsyncScript(
          """
          const [api, done] = arguments;
          const body = '{"title": "T", "authors": ["A"], "keywords": ["k"]}';
          const headers = { "Content-Type": "application/json" };
          Promise.allSettled([
            fetch(api + "articles", { method: "POST", body, headers }),
            fetch(api + "articles", { method: "POST", body, mode: "no-cors" }),
            fetch(api + "import", { method: "POST", body: "@misc{a, title={A}}", mode: "no-cors" }),
            fetch(api + "articles/1", { method: "DELETE" }),
          ]).then(() => done());
          """,
          server.url() + "/api/");
    } finally {
      site.stop(0);
    }

    assertThat(client.find(null, null, Window.FIRST).articles())
        .hasSize(10)
        .allMatch(article -> article.id() <= 10);
  }

  /** This is the README's picture. */
  @Test
  void wideWindow_hasThePanelBesideTheList() throws Exception {
    find("#keyword").sendKeys("trans");
    await("#count", "found");
    find("#compare").click();
    await("#comparison", "agree on 10 articles");
    await("#cacheHits", String.valueOf(server.repository().cacheStats().hits()));
    find("#keyword").click();
    screenshot("articles");

    assertThat(find("aside").getRect().getX()).isGreaterThan(find("main").getRect().getWidth());
  }

  /** Drops as the desktop would, so a page that does not accept the drag gets nothing. */
  private static void drop(Path file) {
    Map<String, Object> data =
        Map.of("items", List.of(), "files", List.of(file.toString()), "dragOperationsMask", 1);
    for (String type : List.of("dragEnter", "dragOver", "drop")) {
      browser.executeCdpCommand(
          "Input.dispatchDragEvent", Map.of("type", type, "x", 300, "y", 300, "data", data));
    }
  }

  private static void resize(int width, int height) {
    browser.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", height, "deviceScaleFactor", 1.5, "mobile", width < 600));
  }

  private static void tabTo(String selector) {
    for (int tabs = 0; !browser.switchTo().activeElement().equals(find(selector)); tabs++) {
      assertThat(tabs).as("presses of Tab to reach " + selector).isLessThan(30);
      press(TAB);
    }
  }

  private static void press(CharSequence... keys) {
    new Actions(browser).sendKeys(keys).perform();
  }

  private static void await(String selector, String text) {
    String script = "return document.querySelector(arguments[0])?.innerText ?? ''";
    new FluentWait<>(browser)
        .withTimeout(Duration.ofSeconds(30))
        .pollingEvery(Duration.ofMillis(50))
        .withMessage(() -> text + ", not " + browser.executeScript(script, selector))
        .until(page -> String.valueOf(page.executeScript(script, selector)).contains(text));
  }

  private static List<String> titles() {
    return browser.findElements(By.tagName("h3")).stream().map(WebElement::getText).toList();
  }

  private static WebElement find(String selector) {
    return browser.findElement(By.cssSelector(selector));
  }

  private static void screenshot(String name) throws Exception {
    Path pictures = Files.createDirectories(Path.of("target/screenshots"));
    Files.write(pictures.resolve(name + ".png"), browser.getScreenshotAs(OutputType.BYTES));
  }
}
