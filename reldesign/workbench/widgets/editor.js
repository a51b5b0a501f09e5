// CodeMirror, whose text belongs to the browser. What the server says is heeded only if it has heard of every key.
import * as CM from "nicegui-codemirror";

const CHARACTERS_PER_MS = 5000; // a long text is sent only when the typing pauses
const fromServer = CM.Annotation.define();
const setMarks = CM.StateEffect.define();
const marks = CM.StateField.define({
  create: () => CM.Decoration.none,
  update: (shown, change) => change.effects.find((effect) => effect.is(setMarks))?.value ?? shown.map(change.changes),
  provide: (field) => CM.EditorView.decorations.from(field),
});

class Cause extends CM.WidgetType {
  constructor(text) {
    super();
    this.text = text;
  }
  eq(other) {
    return other.text === this.text;
  }
  toDOM() {
    return Object.assign(document.createElement("span"), { className: "line-cause", textContent: this.text });
  }
  ignoreEvent() {
    return false;
  }
}

// Only what differs is replaced, so that the cursor stays where it is.
function difference(old, text) {
  const shorter = Math.min(old.length, text.length);
  let start = 0;
  while (start < shorter && old[start] === text[start]) start++;
  let end = 0;
  while (end < shorter - start && old.at(-1 - end) === text.at(-1 - end)) end++;
  return { from: start, to: old.length - end, insert: text.slice(start, text.length - end) };
}

export default {
  template: "<div></div>",
  props: { language: String },
  async mounted() {
    // `edits` counts the changes made here, and `version` is that of the last text that was taken from the server.
    Object.assign(this, { edits: 0, sent: 0, version: 0, pause: null });
    this.editable = new CM.Compartment();
    const language = await CM.languages.find((each) => each.name === this.language).load();
    const extensions = [
      CM.basicSetup,
      CM.keymap.of([CM.indentWithTab]),
      CM.themes.githubLight,
      language,
      marks,
      this.editable.of(CM.EditorView.editable.of(false)),
      CM.EditorView.updateListener.of(this.changed),
      CM.EditorView.domEventHandlers({ blur: () => this.send() }),
    ];
    this.view = new CM.EditorView({ extensions, parent: this.$el });
    this.$emit("ready");
  },
  unmounted() {
    this.view?.destroy();
  },
  methods: {
    changed(update) {
      if (!update.docChanged || update.transactions.some((each) => each.annotation(fromServer))) return;
      this.edits++;
      clearTimeout(this.pause);
      this.pause = setTimeout(this.send, update.state.doc.length / CHARACTERS_PER_MS);
    },
    send() {
      if (this.sent === this.edits) return;
      this.sent = this.edits;
      this.$emit("typed", { text: sendAhead(this.view.state.doc.toString()), edits: this.edits, version: this.version });
    },
    show(heard, version, text) {
      if (heard !== this.edits) return;
      const isFirst = this.version === 0;
      this.version = version;
      this.view.dispatch({
        changes: difference(this.view.state.doc.toString(), text),
        annotations: [fromServer.of(true), CM.Transaction.addToHistory.of(!isFirst)],
        effects: this.editable.reconfigure(CM.EditorView.editable.of(true)),
      });
    },
    // Each fault is a line's number and a cause.
    mark(heard, faults) {
      if (heard !== this.edits) return;
      const text = this.view.state.doc;
      const ranges = faults
        .filter(([number]) => number <= text.lines)
        .flatMap(([number, cause]) => [
          CM.Decoration.line({ class: "line-at-fault" }).range(text.line(number).from),
          CM.Decoration.widget({ widget: new Cause(cause), side: 1 }).range(text.line(number).to),
        ]);
      this.view.dispatch({ effects: setMarks.of(CM.Decoration.set(ranges, true)) });
    },
    reveal(number) {
      const text = this.view.state.doc;
      const line = text.line(Math.min(number, text.lines));
      this.view.dispatch({ effects: CM.EditorView.scrollIntoView(line.from, { y: "center" }) });
    },
  },
};
