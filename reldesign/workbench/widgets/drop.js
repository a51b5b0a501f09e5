// Takes files that are chosen, or dropped anywhere on the page, and hands each to the server as it is.
export default {
  template: `<label class="drop" :class="{ over }">
    <input type="file" multiple :accept="accept" @change="chosen"><slot></slot></label>`,
  props: { accept: String, most: Number },
  data: () => ({ over: false }),
  mounted() {
    const hover = (over) => (event) => {
      event.preventDefault();
      this.over = over;
    };
    document.addEventListener("dragover", hover(true));
    document.addEventListener("dragleave", hover(false));
    document.addEventListener("drop", (event) => {
      hover(false)(event);
      this.send([...event.dataTransfer.files]);
    });
  },
  methods: {
    async chosen(event) {
      await this.send([...event.target.files]);
      event.target.value = "";
    },
    async send(files) {
      const large = files.find((file) => file.size > this.most);
      if (large) return this.$emit("large", { name: large.name });
      const drop = crypto.randomUUID();
      for (const file of files) {
        const more = file !== files.at(-1);
        const address = `${window.path_prefix}/upload?${new URLSearchParams({ name: file.name, drop, more })}`;
        const answer = await fetch(address, { method: "POST", body: file }).catch(() => null);
        const text = answer ? await answer.text() : `${file.name}: this could not be sent. Give a file, not a folder.`;
        if (!answer?.ok) return this.$emit("refused", { text });
        if (!more) this.$emit("received", { names: text.split("\n"), given: files.map((each) => each.name) });
      }
    },
  },
};
