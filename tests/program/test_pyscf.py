"""The adapter for PySCF, which only the conda-forge environment has."""
import importlib.util
import sys

import numpy as np
import pytest

from harness import BUILD, with_python

has_pyscf = importlib.util.find_spec("pyscf") is not None
pytestmark = [with_python, pytest.mark.skipif(not has_pyscf, reason="it needs PySCF")]
if has_pyscf and (BUILD / "python").exists():
    sys.path.insert(0, str(BUILD / "python"))
    import pyscf
    from grassmann.pyscf import minimize


def water(length=0.96, **how):
    return pyscf.M(atom=f"O 0 0 0; H 0 0 {length}; H 0 0.93 -0.24", basis="6-31g", verbose=0, **how)


@pytest.mark.parametrize("method, how", [("RHF", {}), ("RKS", {}), ("UHF", {"charge": 1, "spin": 1}),
                                         ("UKS", {"charge": 1, "spin": 1})])
def test_an_easy_molecule_gets_pyscfs_own_solution(method, how):
    ours, theirs = minimize(getattr(water(**how), method)()), getattr(water(**how), method)().run()
    assert ours.converged and ours.e_tot == pytest.approx(theirs.e_tot, abs=1e-7)
    assert np.allclose(ours.mo_energy, theirs.mo_energy, atol=1e-3)
    assert np.allclose(ours.Gradients().kernel(), theirs.Gradients().kernel(), atol=1e-4)


def test_the_previous_geometry_is_a_start_and_mp2_works():
    ours = minimize(water(0.97).RHF(), start=minimize(water().RHF()))
    assert ours.optimum.report.newton_steps <= 3
    assert ours.MP2().run().e_corr == pytest.approx(water(0.97).RHF().run().MP2().run().e_corr, abs=1e-5)


def test_a_stretched_bond_leaves_the_symmetric_saddle():
    molecule = pyscf.M(atom="H 0 0 0; H 0 0 3", basis="cc-pvdz", verbose=0)
    ours = minimize(molecule.UHF())
    assert ours.converged and ours.stability(return_status=True)[2]
    assert ours.e_tot < molecule.RHF().run().e_tot - 0.1


def test_a_nearly_dependent_basis_and_a_spin_without_electrons():
    basis = [[0, [exponent, 1]] for exponent in 0.05 * 1.25 ** np.arange(35)]
    ours = minimize(pyscf.M(atom="H 0 0 0", basis={"H": basis}, spin=1, verbose=0).UHF())
    assert ours.converged and ours.e_tot == pytest.approx(-0.5, abs=1e-4)


@pytest.mark.parametrize("method, how, filling", [
    ("RHF", {}, {}), ("RKS", {}, {}), ("RHF", {}, {"B1": 0}), ("UHF", {"charge": 1, "spin": 1}, {"B2": (1, 0)})])
def test_symmetry_and_irrep_nelec_serve_what_follows(method, how, filling):
    molecule = pyscf.M(atom="O 0 0 0; H 0 0.76 0.59; H 0 -0.76 0.59", basis="6-31g", symmetry=True, verbose=0, **how)
    ours, theirs = (getattr(molecule, method)().set(irrep_nelec=dict(filling), conv_tol=1e-12) for _ in range(2))
    ours.chkfile = "ours.chk"
    minimize(ours, gradient_tol=1e-7)
    theirs.run()
    assert ours.converged and ours.e_tot == pytest.approx(theirs.e_tot, abs=1e-8)
    assert ours.get_irrep_nelec() == theirs.get_irrep_nelec()
    assert pyscf.lib.chkfile.load("ours.chk", "scf/e_tot") == ours.e_tot
    assert np.allclose(ours.Gradients().kernel(), theirs.Gradients().kernel(), atol=1e-5)
    if not filling:
        assert np.allclose(*(mf.TDA().run(wfnsym="B1", nstates=2).e for mf in (ours, theirs)), atol=1e-5)
    if method != "RKS":
        assert ours.MP2().run().e_corr == pytest.approx(theirs.MP2().run().e_corr, abs=1e-5)


def test_occupations_that_would_be_ignored_are_refused():
    with pytest.raises(ValueError, match="get_occ"):
        minimize(pyscf.scf.addons.frac_occ(water().RHF()))
    with pytest.raises(ValueError, match="smearing"):
        minimize(pyscf.scf.addons.smearing(water().RHF(), sigma=0.1))
