// Whatever comes from a user or a file goes into the page as text, never as markup.

const PAGE_SIZE = 20;
const TYPING_PAUSE_MS = 120;
const STATISTICS_MS = 1000;
const REMARKS_SHOWN = 1000;
const MAX_FILE_MIB = 64;

const $ = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en");
const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

function element(tag, properties, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

function notice(text, { bad = false, details = [], action = "" } = {}) {
  const box = element("div", { className: bad ? "notice bad" : "notice" }, text, action);
  const items = details.slice(0, REMARKS_SHOWN).map((line) => element("li", {}, line));
  if (details.length > items.length) {
    items.push(element("li", {}, `And ${number(details.length - items.length)} more.`));
  }
  if (items.length > 0) box.append(element("ul", { tabIndex: 0 }, ...items));
  return box;
}

const tell = (...what) => $("notices").replaceChildren(notice(...what));
const complain = (error) => tell(error.message, { bad: true });

// A button that is really disabled would drop the keyboard's focus.
const setEnabled = (button, enabled) => button.setAttribute("aria-disabled", !enabled);
const isEnabled = (button) => button.getAttribute("aria-disabled") !== "true";

async function request(path, options) {
  const reply = await fetch(path, options).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (!reply.ok) {
    const body = await reply.json().catch(() => ({}));
    throw new Error(body.error ?? `The server replied with status ${reply.status}.`);
  }
  return reply;
}

const get = async (path) => (await request(path)).json();

// Searching

let offset = 0;
let latestSearch = 0;
let typing;

async function search(from = offset) {
  const ticket = ++latestSearch;
  const filters = { author: $("author").value, keyword: $("keyword").value };
  const query = new URLSearchParams({ ...filters, match: "part", offset: from, limit: PAGE_SIZE });
  try {
    const page = await get(`/api/articles?${query}`);
    if (ticket !== latestSearch) return;
    if (from > 0 && from >= page.total) return await search(lastPage(page.total));
    offset = from;
    show(page, Boolean(filters.author.trim() || filters.keyword.trim()));
  } catch (error) {
    if (ticket === latestSearch) complain(error);
  }
}

const lastPage = (total) => Math.max(0, Math.ceil(total / PAGE_SIZE) - 1) * PAGE_SIZE;

function show(page, filtered) {
  $("count").textContent = plural(page.total, "article") + (filtered ? " found" : "");
  $("articles").replaceChildren(...page.articles.map(row));
  $("articles").hidden = page.total === 0;
  $("empty").hidden = page.total > 0;
  $("empty").textContent = filtered
    ? "No article matches."
    : "Nothing is here yet. Add an article, or drop a BibTeX or CSV file on this page.";
  const end = Math.min(offset + PAGE_SIZE, page.total);
  $("pager").hidden = page.total <= PAGE_SIZE;
  $("range").textContent = `${number(offset + 1)}–${number(end)} of ${number(page.total)}`;
  setEnabled($("previous"), offset > 0);
  setEnabled($("next"), end < page.total);
}

function row(article) {
  const item = $("article").content.firstElementChild.cloneNode(true);
  const authors = article.authors.flatMap((name) => [", ", searchButton("author", name)]);
  item.querySelector("h3").textContent = article.title;
  item.querySelector(".authors").append(...authors.slice(1));
  item.querySelector(".keywords").append(...article.keywords.map((name) => searchButton("keyword", name)));
  item.querySelector(".file").textContent = article.file;
  item.querySelector(".remove").ariaLabel = `Remove ${article.title}`;
  item.querySelector(".remove").onclick = ({ target }) => remove(article, target);
  return item;
}

// These only save typing, so Tab passes them by and goes from one article to the next.
function searchButton(facet, name) {
  const onclick = () => {
    $("search").reset();
    $(facet).value = name;
    $(facet).focus();
    search(0);
  };
  return element("button", { type: "button", dir: "auto", tabIndex: -1, onclick }, name);
}

$("search").onsubmit = (event) => event.preventDefault();
$("search").oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(search, TYPING_PAUSE_MS, 0);
};

for (const [button, step] of [[$("previous"), -PAGE_SIZE], [$("next"), PAGE_SIZE]]) {
  button.onclick = async () => {
    if (!isEnabled(button)) return;
    await search(offset + step);
    $("count").focus();
  };
}

// Adding and removing

const store = (draft) =>
  request("/api/articles", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(draft),
  });

async function showNewest(title) {
  $("search").reset();
  await search(2 ** 31 - 1);
  tell(`Added “${title}”.`);
}

const split = (text, separator) => text.split(separator).filter((part) => part.trim());

$("add").onclick = () => $("add-dialog").showModal();
$("add-cancel").onclick = () => $("add-dialog").close();
$("add-dialog").onclose = () => $("add-error").replaceChildren();
$("add-form").onsubmit = async (event) => {
  event.preventDefault();
  const { title, authors, keywords, file } = Object.fromEntries(new FormData(event.target));
  try {
    await store({
      title,
      authors: split(authors, ";"),
      keywords: split(keywords, keywords.includes(";") ? ";" : ","),
      file,
    });
    event.target.reset();
    $("add-dialog").close();
    await showNewest(title);
  } catch (error) {
    $("add-error").textContent = error.message;
  }
};

async function remove({ id, ...draft }, button) {
  if (!isEnabled(button)) return;
  setEnabled(button, false);
  const onclick = () => {
    $("count").focus();
    store(draft).then(() => showNewest(draft.title), complain);
  };
  const undo = element("button", { id: "undo", type: "button", onclick }, "Undo");
  try {
    await request(`/api/articles/${id}`, { method: "DELETE" });
    tell(`Removed “${draft.title}”.`, { action: undo });
  } catch (error) {
    complain(error);
  }
  await search();
  setEnabled(button, true);
  (undo.isConnected ? undo : $("count")).focus();
}

// Importing

let imports = Promise.resolve();

function importFiles(files) {
  if ($("importing").hidden) $("notices").replaceChildren();
  for (const file of files) imports = imports.then(() => importFile(file));
}

async function importFile(file) {
  $("importing").hidden = false;
  $("progress").removeAttribute("value");
  $("progress-text").textContent = `Reading ${file.name}…`;
  const outcome = await upload(file).then(
    (summary) => summarize(file, summary),
    (error) => notice(`${file.name}: ${error.message}`, { bad: true }),
  );
  await search();
  $("notices").append(outcome);
  $("importing").hidden = true;
}

async function upload(file) {
  // The server would refuse it too, but a browser that is still sending may not hear why.
  if (file.size > MAX_FILE_MIB * 2 ** 20) {
    throw new Error(`The file is larger than ${MAX_FILE_MIB} MiB. Import it in parts.`);
  }
  const reply = await request(`/api/import?encoding=${$("encoding").value}`, {
    method: "POST",
    headers: { "Content-Type": "application/octet-stream", Accept: "application/x-ndjson" },
    body: file,
  });
  let failure = "The connection was lost.";
  for await (const line of jsonLines(reply)) {
    if ("added" in line) return line;
    if ("error" in line) {
      failure = line.error;
    } else {
      Object.assign($("progress"), { max: line.total, value: line.done });
      $("progress-text").textContent = `Storing ${file.name}: ${number(line.done)} of ${number(line.total)}`;
    }
  }
  throw new Error(`${failure} Import the file again to add the rest.`);
}

async function* jsonLines(reply) {
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  while (true) {
    const { done, value } = await reader.read().catch(() => ({ done: true }));
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

function summarize(file, { added, alreadyStored, withoutAuthors, withoutKeywords, broken, warnings }) {
  let text = `${file.name}: added ${plural(added, "article")}, ${number(alreadyStored)} already stored, ${number(broken.length)} broken.`;
  if (withoutAuthors > 0) text += ` ${number(withoutAuthors)} without authors, filed under editors or “Unknown”.`;
  if (withoutKeywords > 0) text += ` ${number(withoutKeywords)} without keywords, filed under “untagged”.`;
  const details = [
    ...broken.map(({ line, message }) => `Line ${line}, skipped: ${message}`),
    ...warnings.map(({ line, message }) => `Line ${line}: ${message}`),
  ];
  return notice(text, { bad: broken.length > 0, details });
}

$("import").onclick = () => $("file").click();
$("file").onchange = ({ target }) => {
  importFiles([...target.files]);
  target.value = "";
};

document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = (event) => {
  if (!event.relatedTarget) document.body.classList.remove("dragging");
};
document.ondrop = (event) => {
  document.body.classList.remove("dragging");
  if (event.dataTransfer.files.length === 0) return;
  event.preventDefault();
  importFiles([...event.dataTransfer.files]);
};

// The side panel

async function followStatistics() {
  const statistics = await get("/api/statistics").catch(() => null);
  $("live").textContent = statistics ? "Live" : "No answer";
  $("live").classList.toggle("up", statistics !== null);
  if (statistics) {
    for (const cell of document.querySelectorAll("dd")) cell.textContent = number(statistics[cell.id]);
  }
  setTimeout(followStatistics, STATISTICS_MS);
}

function verdict({ articles, links, mismatches }) {
  return mismatches.length === 0
    ? notice(`Memory and the database agree on ${plural(articles, "article")} and ${plural(links, "index link")}.`)
    : notice(`Memory and the database differ in ${plural(mismatches.length, "place")}.`, { bad: true, details: mismatches });
}

$("compare").onclick = async ({ target }) => {
  if (!isEnabled(target)) return;
  setEnabled(target, false);
  $("comparison").replaceChildren(notice("Comparing…"));
  $("comparison").replaceChildren(
    await get("/api/comparison").then(verdict, (error) => notice(error.message, { bad: true })),
  );
  setEnabled(target, true);
};

search();
followStatistics();
