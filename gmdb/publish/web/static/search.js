// The search box and its list of matches, which works by keys, mouse and touch.
import { element } from "./details.js";
import { word } from "./words.js";

const PAUSE_MS = 200;

// `find` gives the server's answer for a text, or null if a later question has overtaken it.
export function listenToSearch(form, box, list, find, choose) {
  let matches = [], active = -1, timer;

  function mark(index) {
    active = index;
    matches.forEach((_, n) => (list.children[n].ariaSelected = n === index));
    box.setAttribute("aria-activedescendant", list.children[index]?.id ?? "");
    list.children[index]?.scrollIntoView({ block: "nearest" });
  }

  function show(found) {
    matches = found?.matches ?? [];
    const options = matches.map((match, n) => element("li", { id: `match-${n}`, role: "option", onclick: () => take(match) },
      element("span", {}, match.name ?? match.code),
      element("span", { className: "small" }, [word(match.type), match.beside, match.name && match.code].filter(Boolean).join(" · "))));
    const remark = found && (matches.length ? found.more && "more" : "badQuery");
    list.replaceChildren(...options, ...(remark ? [element("li", { className: "small", role: "status" }, word(remark))] : []));
    list.hidden = !found;
    box.ariaExpanded = Boolean(found);
    mark(-1);
  }

  function take(match) {
    clearTimeout(timer);
    show(null);
    // On a phone this puts the keyboard away, which would hide the map.
    if (matchMedia("(pointer: coarse)").matches) box.blur();
    return choose(match);
  }

  async function suggest() {
    clearTimeout(timer);
    const found = await find(box.value);
    if (found) show(box.value.trim() ? found : null);
    return found;
  }

  box.oninput = () => {
    mark(-1);
    clearTimeout(timer);
    timer = setTimeout(suggest, PAUSE_MS);
  };
  box.onkeydown = (event) => {
    // While Japanese is being typed, these keys belong to the input method.
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape" && !list.hidden) show(null);
    else if (step && matches.length) mark(active < 0 && step < 0 ? matches.length - 1 : (active + step + matches.length) % matches.length);
    else return;
    event.preventDefault();
  };
  // Enter goes straight to a match only if no other is as good.
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (active >= 0) return take(matches[active]);
    const [best, next] = (await suggest())?.matches ?? [];
    if (best && best.rank !== next?.rank) return take(best);
  };
  addEventListener("click", ({ target }) => form.contains(target) || show(null));
}
