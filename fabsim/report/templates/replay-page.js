// Making elements, and the page's sizes and colours. Users' names only ever become text nodes.

const FONT = "system-ui, sans-serif";
const NORMAL = 400;
const BOLD = 700;
const LIGHTENING = 0.18; // the share of white in a dark family colour, on a dark page
const darkMode = matchMedia("(prefers-color-scheme: dark)");
const ruler = document.createElement("canvas").getContext("2d");
const textWidths = new Map();

// What the style sheet says now. `readStyle` must be called again when that may have changed.
const style = { rem: 0, families: [] };

function readStyle() {
  const sheet = getComputedStyle(document.documentElement);
  style.rem = parseFloat(sheet.fontSize);
  for (const name of ["paper", "ink", "muted", "rule", "shade", "outage", "clock", "missed"]) {
    style[name] = sheet.getPropertyValue(`--${name}`).trim();
  }
  style.families = scene.families.map(({ colour, isDark }) => {
    if (!isDark) return { colour, ink: "#000000" };
    return { colour: darkMode.matches ? lightened(colour) : colour, ink: "#ffffff" };
  });
}

function lightened(colour) {
  const channels = colour.match(/\w\w/g).map((digits) => parseInt(digits, 16));
  const mixed = channels.map((channel) => Math.round(channel + LIGHTENING * (255 - channel)));
  return `#${mixed.map((channel) => channel.toString(16)).join("")}`;
}

function add(parent, tag, text = "", className = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  element.className = className;
  return parent.appendChild(element);
}

// Writing what is there already would make the browser lay out the page again, in every frame.
function update(element, properties) {
  for (const [name, value] of Object.entries(properties)) {
    if (element[name] !== value) element[name] = value;
  }
}

function paintAs(element, family) {
  element.style.setProperty("--family", style.families[family].colour);
  element.style.setProperty("--family-ink", style.families[family].ink);
}

// `size` is in rem.
function fontOf(size, weight = NORMAL) {
  return `${weight} ${size * style.rem}px ${FONT}`;
}

// In pixels.
function textWidth(text, font) {
  const key = `${font} ${text}`;
  if (!textWidths.has(key)) {
    ruler.font = font;
    textWidths.set(key, ruler.measureText(text).width);
  }
  return textWidths.get(key);
}

// The name, shortened until it fits in so many pixels.
function fitted(name, width, font) {
  let longest = Math.min([...name].length, LONGEST_TITLE);
  while (longest > 3 && textWidth(shortened(name, longest), font) > width) longest--;
  return shortened(name, longest);
}

// The width of the widest of some texts, in bold.
function widest(texts, size) {
  return Math.ceil(Math.max(0, ...texts.map((text) => textWidth(text, fontOf(size, BOLD)))));
}
