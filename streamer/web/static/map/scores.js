// A point's score is the share of ordinary traffic that is at least as odd. Odder points are also larger.

export const GRADES = [
  { name: "score-3", from: 0.1, radius: 2.5, label: "Ordinary", meaning: "Score 0.1 or more" },
  { name: "score-2", from: 0.02, radius: 3, label: "Unusual", meaning: "Score below 0.1" },
  { name: "score-1", from: 0.005, radius: 3.5, label: "Odd", meaning: "Score below 0.02" },
  { name: "score-0", from: -Infinity, radius: 4, label: "Very odd", meaning: "Score below 0.005" },
  { name: "score-none", radius: 2, label: "Not judged", meaning: "The model knows too little here" },
];

export const gradeOf = (score) => (score === null ? GRADES.at(-1) : GRADES.find((grade) => score >= grade.from));
