// Numbers and times as text.

const minute = 60;
const hour = 60 * minute;
const day = 24 * hour;
const week = 7 * day;

const twoDigits = (n) => String(Math.floor(n)).padStart(2, "0");

export const number = (n) => n.toLocaleString("en");

// shortNumber fits an axis: 1500 is 1.5K.
export const shortNumber = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 }).format;

export const count = (n, one, many) => `${number(n)} ${n === 1 ? one : many}`;

// duration writes seconds as msdpctl and routers do: 01:02:03, 4d05h or 6w2d.
export function duration(seconds) {
  if (seconds < day) {
    return [seconds / hour, (seconds % hour) / minute, seconds % minute].map(twoDigits).join(":");
  }
  if (seconds < week) {
    return `${Math.floor(seconds / day)}d${twoDigits((seconds % day) / hour)}h`;
  }
  return `${Math.floor(seconds / week)}w${Math.floor((seconds % week) / day)}d`;
}

// period writes seconds roughly: 8 s, 4.3 min or 2.3 h.
export function period(seconds) {
  if (seconds < 2 * minute) {
    return `${seconds} s`;
  }
  if (seconds < 2 * hour) {
    return `${shortNumber(seconds / minute)} min`;
  }
  return `${shortNumber(seconds / hour)} h`;
}

// clock writes a time in the browser's zone, with its date unless that is today.
export function clock(when) {
  const t = new Date(when);
  const time = [t.getHours(), t.getMinutes(), t.getSeconds()].map(twoDigits).join(":");
  if (t.toDateString() === new Date().toDateString()) {
    return time;
  }
  return `${t.getFullYear()}-${twoDigits(t.getMonth() + 1)}-${twoDigits(t.getDate())} ${time}`;
}
