
const BOX = { width: 176, height: 38, column: 226, row: 46, margin: 16, letters: 22 };

const draw = (tag, attributes, ...contents) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, contents);

const needOf = (item) => (item.stack.need === null ? "unbounded" : count(item.stack.need, "byte"));
const mainFunction = functions.find((item) => item.name === "main");

/** From main to where the stack is deepest. */
function deepestChain() {
  const chain = [];
  for (let item = mainFunction; item && item.stack.need !== null; item = items[item.stack.deepest]) chain.push(item);
  return chain;
}

/** Gives the column and row of each function that main can reach. Every call but those that close a cycle goes to the right. */
function layOut() {
  const finished = [], seen = new Set();
  const visit = (item) => {
    if (seen.has(item)) return;
    seen.add(item);
    item.stack.calls.forEach((call) => visit(items[call.callee]));
    finished.push(item);
  };
  (mainFunction ? [mainFunction] : functions).forEach(visit);
  const spots = new Map(), columns = [];
  const placedCallers = (item) => item.callers.filter((caller) => spots.has(caller)).map((caller) => spots.get(caller));
  for (const item of finished.reverse()) {
    const callers = placedCallers(item);
    const column = callers.reduce((most, caller) => Math.max(most, caller.column + 1), 0);
    spots.set(item, { column, row: 0, callers });
    (columns[column] ??= []).unshift(spots.get(item));
  }
  // Each goes near the middle of its callers, which keeps lines short.
  for (const column of columns) {
    const middle = ({ callers }) => callers.reduce((sum, caller) => sum + caller.row / callers.length, 0);
    column.sort((one, other) => middle(one) - middle(other)).forEach((spot, row) => (spot.row = row));
  }
  return { spots, width: columns.length, height: Math.max(0, ...columns.map((column) => column.length)) };
}

function drawing() {
  const { spots, width, height } = layOut(), chain = deepestChain();
  const corner = (item) => [BOX.margin + BOX.column * spots.get(item).column, BOX.margin + BOX.row * spots.get(item).row];
  const drawn = [...spots.keys()], edgesAt = new Map(drawn.map((item) => [item, []]));
  const edges = drawn.flatMap((caller) => caller.stack.calls.map((call) => {
    const callee = items[call.callee], [fromX, fromY] = corner(caller), [toX, toY] = corner(callee);
    const [x1, y1, y2] = [fromX + BOX.width, fromY + BOX.height / 2, toY + BOX.height / 2];
    const isBackward = toX <= fromX, lift = isBackward ? -36 : 0;
    const classes = [call.indirect && "indirect", isBackward && "backward",
      chain.includes(caller) && caller.stack.deepest === call.callee && "deepest"];
    const d = `M${x1} ${y1}C${x1 + 36} ${y1 + lift} ${toX - 36} ${y2 + lift} ${toX} ${y2}`;
    const edge = draw("path", { d, class: classes.filter(Boolean).join(" ") });
    [caller, callee].forEach((end) => edgesAt.get(end).push(edge));
    return edge;
  }));
  const boxes = drawn.map((item) => {
    const [x, y] = corner(item);
    const name = item.name.length > BOX.letters ? `${item.name.slice(0, BOX.letters - 1)}…` : item.name;
    const box = draw("a", { href: `#${item.number}`, class: chain.includes(item) ? "deepest" : "" },
      draw("title", {}, item.name),
      draw("rect", { x, y, width: BOX.width, height: BOX.height, rx: 5 }),
      draw("text", { x: x + 8, y: y + 16 }, name),
      draw("text", { x: x + 8, y: y + 31 }, `${item.stack.frame} / ${needOf(item)}`));
    const light = (isLit) => () => edgesAt.get(item).forEach((edge) => edge.classList.toggle("lit", isLit));
    return Object.assign(box, { onmouseenter: light(true), onmouseleave: light(false) });
  });
  const size = { width: BOX.column * width + BOX.margin, height: BOX.row * height + 2 * BOX.margin };
  return make("div.graph", draw("svg", size, edges, boxes));
}

function stackTable() {
  const most = Math.max(1, ...functions.map((item) => item.stack.need));
  const bar = (need) => need > 0 && fill(make("span.bar"), { style: `width: ${Math.ceil((120 * need) / most)}px` }, []);
  const rank = (item) => item.stack.need ?? most + 1;
  const rows = [...functions].sort((one, other) => rank(other) - rank(one)).map((item) =>
    [linkTo(item), item.stack.frame, [bar(item.stack.need), needOf(item)], make("code", item.stack.library.join(", "))]);
  return table(["function", "frame", "with its callees", "calls in the library"], rows);
}

function callGraph() {
  const chain = deepestChain().map((item) => {
    const call = item.stack.calls.find(({ callee }) => callee === item.stack.deepest);
    const note = call?.nests === false ? "gives its frame back" : item.stack.frame;
    return [linkTo(item), `\u00a0(${note})`, call && (call.indirect ? " through a pointer → " : " → ")];
  });
  return make("article", make("h1", "Call graph and stack"),
    banner(summary.stack_bound === null ? "warn" : "good", stackInWords(), chain.length > 0 && ["The deepest chain: ", chain]),
    make("p.faint", "The graph has what main can reach, and the table every function. A box has a function's frame, then " +
      "the most that it takes with its callees; only the bound for main is proved. Calls go from left to right, and a red one " +
      "closes a cycle. A dashed one is through a pointer, which may reach any function whose address the source takes."),
    drawing(), stackTable());
}
