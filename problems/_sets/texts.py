"""Real text, from WordNet and the program `fortune`, as embeddings and as bags of words."""

from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import normalize

from problems._sets import cache, networks
from problems._sets.needs import debian_file, module, wheel_file


def tokens() -> np.ndarray:
    file = _wordllama("weights/l2_supercat_256.safetensors")
    (vectors,) = module("safetensors.numpy").load_file(file).values()
    return vectors.astype(np.float32)


def sentences() -> np.ndarray:
    return _mean_tokens(_definitions())


def quotations() -> np.ndarray:
    return _mean_tokens(_sayings())


def minilm() -> np.ndarray:
    texts, embed = _definitions(), networks.minilm()
    return cache.in_steps("minilm", len(texts), 8000, lambda rows: embed(texts[rows]))


def tfidf() -> sparse.csr_matrix:
    return _bags_of_words(_definitions())


def words() -> sparse.csr_matrix:
    return _bags_of_words(_sayings())


def trigrams() -> sparse.csr_matrix:
    texts = _sayings()
    chosen = np.sort(np.random.RandomState(0).permutation(len(texts))[:8000])
    vectorizer = TfidfVectorizer(analyzer="char", ngram_range=(3, 3), min_df=3, dtype=np.float32)
    return vectorizer.fit_transform([texts[index] for index in chosen])


def _sayings() -> list[str]:
    folder = debian_file("fortunes", "/usr/share/games/fortunes/wisdom").parent
    files = [path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.u8"))]
    texts = [" ".join(text.split()) for file in files for text in file.split("\n%\n")]
    return [text for text in texts if text]


def _definitions() -> list[str]:
    texts = []
    for part in ("noun", "verb", "adj", "adv"):
        path = debian_file("wordnet-base", f"/usr/share/wordnet/data.{part}")
        lines = path.read_text(encoding="latin-1").splitlines()
        texts += [line.partition("|")[2].strip() for line in lines if not line.startswith(" ")]
    return texts


def _mean_tokens(texts: list[str]) -> np.ndarray:
    splitter = networks.tokenizer(_wordllama("tokenizers/l2_supercat_tokenizer_config.json"))
    vectors = tokens()
    means = [
        vectors[list(splitter.encode(text, add_special_tokens=False).ids)].mean(axis=0)
        for text in texts
    ]
    return normalize(np.array(means))


def _bags_of_words(texts: list[str]) -> sparse.csr_matrix:
    return TfidfVectorizer(min_df=3, stop_words="english", dtype=np.float32).fit_transform(texts)


def _wordllama(name: str) -> Path:
    return wheel_file("wordllama", "0.4.*", f"wordllama/{name}")
