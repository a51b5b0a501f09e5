// Shows the server's SVG, and does what needs no round trip: selecting, moving by keys, zooming and colouring.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SHADES = 6;
const NARROW = 740; // pixels
const centre = (part) => {
  const box = part.querySelector(".shape").getBoundingClientRect();
  return [box.x + box.width / 2, box.y + box.height / 2];
};

const LETTERS = 24;  // of a line of a caption

// Breaks after a comma if it can, and else at a space.
function inTwoLines(caption) {
  if (caption.length <= LETTERS) return [caption, ""];
  const head = caption.slice(0, LETTERS + 1);
  const end = head.lastIndexOf(", ") + 1 || head.lastIndexOf(" ") + 1 || LETTERS;
  const rest = caption.slice(end).trim();
  return [caption.slice(0, end), rest.length > LETTERS ? `${rest.slice(0, LETTERS - 1)}…` : rest];
}

export default {
  template: `<div class="canvas" tabindex="0" role="application" aria-label="Diagram"
    @pointerdown="press" @click="click" @dblclick="fold" @keydown="key" @wheel="wheel" @pointermove="pan"></div>`,
  props: { svg: String },
  mounted() {
    // `choices` counts those made here. The server's selection is heeded only if it has heard of them all.
    Object.assign(this, { selected: [], choices: 0, paints: [], scale: null, dragged: false, isPressed: false });
    Object.assign(this, { isNarrow: false, fitsWhole: false });
    this.observer = new ResizeObserver(() => this.resize());
    this.observer.observe(this.$el);
    this.draw();
    this.$emit("ready");
  },
  unmounted() {
    this.observer.disconnect();
  },
  watch: {
    svg() {
      this.draw();
    },
  },
  methods: {
    parts(selector = ".part") {
      return [...this.$el.querySelectorAll(selector)];
    },
    // The drawing stands still between a press and its release, or the click would miss its part.
    press() {
      Object.assign(this, { isPressed: true, dragged: false });
      afterRelease(() => {
        this.isPressed = false;
        this.draw();
      });
    },
    draw() {
      if (this.isPressed || this.drawn === this.svg) return;
      this.$el.innerHTML = this.drawn = this.svg;
      this.resize();
      this.paint(this.paints);
      this.select(this.selected);
    },
    resize() {
      const svg = this.$el.firstElementChild;
      if (!svg || !this.$el.offsetWidth) return;
      if (this.isNarrow !== (this.$el.offsetWidth < NARROW)) this.$emit("narrow", (this.isNarrow = !this.isNarrow));
      const { width, height } = svg.viewBox.baseVal;
      const across = Math.min(1.2, (this.$el.offsetWidth - 18) / width);
      const whole = Math.min(across, (this.$el.offsetHeight - 4) / height);
      // Too small to read is no use, so a large drawing scrolls until the user asks for the whole.
      this.shownScale = this.scale ?? (whole >= 0.62 || this.fitsWhole ? whole : Math.min(1, Math.max(across, 0.7)));
      svg.style.width = `${width * this.shownScale}px`;
      svg.style.height = `${height * this.shownScale}px`;
    },
    zoom(factor) {
      this.fitsWhole = !factor;
      this.scale = factor ? Math.min(3, Math.max(0.1, this.shownScale * factor)) : null;
      this.resize();
    },
    wheel(event) {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.1 : 1 / 1.1);
    },
    pan(event) {
      if (event.buttons !== 1 || Math.abs(event.movementX) + Math.abs(event.movementY) < 3 - 3 * this.dragged) return;
      this.dragged = this.$el.scrollWidth > this.$el.clientWidth || this.$el.scrollHeight > this.$el.clientHeight;
      this.$el.scrollBy(-event.movementX, -event.movementY);
    },
    // Each is a name, with [caption, figure, share of the risk, is a single point of failure, is at fault].
    paint(paints) {
      this.paints = paints;
      const known = new Map(paints);
      const most = [...known.values()].reduce((most, paint) => Math.max(most, paint[2] ?? 0), 0);
      const places = new Map();
      for (const { dataset } of this.parts("[data-name]")) places.set(dataset.name, (places.get(dataset.name) ?? 0) + 1);
      for (const part of this.parts("[data-name]")) {
        const [caption, figure, share, single, faulty] = known.get(part.dataset.name) ?? [];
        part.dataset.shade = share > 0 ? Math.ceil((share / most) * SHADES - 0.1) : 0;
        part.classList.toggle("single", Boolean(single));
        part.classList.toggle("faulty", Boolean(faulty));
        const isRepeated = places.get(part.dataset.name) > 1;
        part.classList.toggle("repeated", isRepeated);
        const title = part.querySelector("title");
        title.dataset.own ??= title.textContent;
        const risk = share == null ? "" : `${(100 * share).toPrecision(3)}% of the risk`;
        const marks = [single && "A single point of failure", isRepeated && "It stands in several places"];
        title.textContent = [title.dataset.own, caption, risk, ...marks].filter(Boolean).join("\n");
        const [line, nextLine] = part.querySelectorAll(".caption");
        if (!line) continue;
        line.dataset.own ??= line.textContent;
        [line.textContent, nextLine.textContent] = caption ? inTwoLines(caption) : [line.dataset.own, ""];
        part.querySelector(".figure").textContent = figure ?? "";
      }
    },
    async show(heard, places) {
      await this.$nextTick(); // for the drawing that came with it
      if (heard === this.choices) this.select(places, !this.isPressed && String(places) !== String(this.selected));
    },
    select(places, reveal = false) {
      this.selected = places;
      const named = this.parts("[data-name]").filter((part) => places.includes(part.dataset.place));
      const names = new Set(named.map((part) => part.dataset.name));
      for (const part of this.parts()) {
        const isSelected = places.includes(part.dataset.place);
        part.classList.toggle("same-part", !isSelected && names.has(part.dataset.name));
        part.classList.toggle("selected", isSelected);
        if (isSelected && reveal && part.matches(".stop")) part.scrollIntoView({ block: "nearest", inline: "nearest" });
      }
    },
    choose(part, extend) {
      const place = part?.dataset.place;
      const others = extend ? this.selected.filter((each) => each !== place) : [];
      const drops = !place || (extend && this.selected.includes(place));
      this.select(drops ? others : [...others, place], true);
      const names = new Map(this.parts(".selected").map(({ dataset }) => [dataset.place, dataset.name]));
      const chosen = this.selected.map((each) => [each, names.get(each) ?? null]);
      this.$emit("select", { chosen, choices: ++this.choices });
    },
    click(event) {
      if (!this.dragged) this.choose(event.target.closest(".part"), event.shiftKey || event.ctrlKey || event.metaKey);
    },
    fold() {
      this.$emit("press", { key: "Enter" });
    },
    nearest(from, [across, down]) {
      const [x, y] = centre(from);
      const distance = (part) => {
        const [dx, dy] = centre(part).map((value, axis) => value - [x, y][axis]);
        const ahead = dx * across + dy * down;
        return ahead > 4 ? ahead + 2 * Math.abs(dx * down + dy * across) : Infinity;
      };
      const ranked = this.parts(".stop").map((part) => [distance(part), part]);
      return ranked.reduce((best, each) => (each[0] < best[0] ? each : best), [Infinity, from])[1];
    },
    around(part) {
      const branch = part.closest(".branch");
      if (!branch) return part.parentElement.closest(".part");
      return (part.matches(".gate") ? branch.parentElement.closest(".branch") : branch)?.querySelector(".gate");
    },
    key(event) {
      if (event.ctrlKey || event.metaKey || event.altKey || event.key === "Tab") return;
      const last = this.parts().find((part) => part.dataset.place === this.selected.at(-1));
      if (event.key in ARROWS) {
        const next = last ? this.nearest(last, ARROWS[event.key]) : this.parts(".stop")[0];
        if (next !== last) this.choose(next, event.shiftKey);
      } else if (event.key === "Escape") {
        this.choose(last && this.around(last), false);
      } else if ("+-0".includes(event.key)) {
        this.zoom({ "+": 1.25, "-": 0.8, 0: 0 }[event.key]);
      } else if (/^([A-Za-z<>]|Delete|Backspace|Enter)$/.test(event.key)) {
        const letter = event.shiftKey ? event.key.toUpperCase() : event.key.toLowerCase();
        this.$emit("press", { key: event.key.length > 1 ? event.key : letter });
      } else {
        return;
      }
      event.preventDefault();
    },
    focus() {
      this.$el.focus({ preventScroll: true });
    },
  },
};
